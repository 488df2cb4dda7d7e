package cli

import "github.com/spf13/cobra"

func (a *app) experimentCommands() []*cobra.Command { return nil }
