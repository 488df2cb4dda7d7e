package cli

import "github.com/spf13/cobra"

func (a *app) radioCommands() []*cobra.Command { return nil }
