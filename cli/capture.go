package cli

import "github.com/spf13/cobra"

func (a *app) captureCommands() []*cobra.Command { return nil }
