package plot_test

import (
	"context"
	"os"

	"github.com/loadtape/loadtape/analyze/plot"
	"github.com/loadtape/loadtape/schema"
)

func ExampleRun() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	tape, err := schema.Open("sim.db")
	check(err)
	defer tape.Close()
	run, err := tape.Run("a")
	check(err)
	figure, err := plot.Run(context.Background(), run, run.FirstT, run.LastT)
	check(err)
	check(figure.Write(os.Stdout, plot.SVG))
}
