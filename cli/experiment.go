package cli

import "github.com/spf13/cobra"

func (a *app) experimentCommands() []*cobra.Command {
	return []*cobra.Command{a.compareCommand(), a.reproduceCommand(), a.mergeCommand()}
}
