package main

func stepsCommand() command {
	return command{
		name: "steps", arguments: "TAPE [RUN]", summary: "list the steps of a run",
		details:  "An imported step shows the file and line that it came from; a synthetic one, the bins that were drawn.",
		examples: []string{"loadtape steps prod.db web --from +10s --to +11s", "loadtape steps sim.db a --to 20 --csv"},
		flags:    windowFlags(),
		action:   listSteps,
	}
}

func listSteps(c *call) error {
	w, err := c.openWindow()
	if err != nil {
		return err
	}
	return c.printSteps(w.run, w.first, w.last)
}
