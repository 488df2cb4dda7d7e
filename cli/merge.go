package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/dodag-go/dodag/experiment"
)

func (a *app) mergeCommand() *cobra.Command {
	var f outputFlags
	cmd := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Put the shards of a sweep together, and print and report its results",
		Long: `Merge gathers the runs that compare or reproduce saved with --shard, prints what the
whole sweep would have printed, and writes its tables, figures and report. It runs
nothing. Given one folder and no --out, it works in that folder, which may come
from an earlier version.`,
		Example: `  dodag merge results
  dodag merge part1 part2 part3 --out results --json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, dirs []string) error {
			if err := f.check(); err != nil {
				return badInput(err)
			}
			folder, err := mergeFolders(dirs, f)
			if err != nil {
				return folderError(err)
			}
			read := folder.Metrics
			if folder.Manifest.Paper != "" { // claims may look at anything
				read = folder.Outcomes
			}
			outcomes, incomplete := read()
			return a.publish(f, folder.Manifest.Origin, folder, outcomes, incomplete)
		},
	}
	f.add(cmd)
	return cmd
}

func mergeFolders(dirs []string, f outputFlags) (*experiment.Folder, error) {
	if f.out == "" && len(dirs) > 1 {
		return nil, errors.New("merging several folders needs --out, which may be one of them")
	}
	shards := make([]*experiment.Folder, len(dirs))
	for i, dir := range dirs {
		var err error
		if shards[i], err = experiment.OpenFolder(dir); err != nil {
			return nil, err
		}
	}
	if f.out == "" {
		return shards[0], nil
	}
	return experiment.Merge(f.out, f.overwrite, shards...)
}
