// Loadtape is a flight recorder for load balancing. It records the logs of real
// balancers and synthetic balls-into-bins processes, rebuilds the load of every
// server at any step, and measures how uneven it was.
//
// Run "loadtape demo" to see it work, and "loadtape help" for the commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	os.Exit(run(ctx, os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr}))
}
