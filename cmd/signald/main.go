// Command signald holds jobs, serves their page, and introduces their peers to one another.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	_ "github.com/coppice-project/coppice/internal/fullwidth"
	"github.com/coppice-project/coppice/internal/signald"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(signald.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
