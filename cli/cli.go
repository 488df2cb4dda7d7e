// Package cli is the dodag command line.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
)

// Main runs the command in os.Args and exits with its status.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	status := a.execute(ctx, os.Args[1:])
	stop()
	os.Exit(status)
}

// app is what every command shares. Results go to stdout; progress, warnings
// and wall time go to stderr.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

func (a *app) execute(ctx context.Context, args []string) int {
	root := &cobra.Command{
		Use:           "dodag",
		Short:         "A 6LoWPAN/RPL stack, simulator and border router",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	root.AddCommand(slices.Concat(
		a.scenarioCommands(), a.experimentCommands(), a.captureCommands(), a.radioCommands())...)
	root.SetArgs(args)
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(a.stderr, "dodag:", err)
	if !started || errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailure
}

// usageError marks wrong usage or input.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// badInput makes err, if there is one, end the program with status 2.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

func (a *app) warn(message string) { fmt.Fprintln(a.stderr, "warning:", message) }
