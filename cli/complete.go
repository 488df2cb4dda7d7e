package cli

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dodag-go/dodag/cooja/scenario"
)

// completeScenario offers the built-in names, and files once none of them fits.
func (a *app) completeScenario(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var names []cobra.Completion
	for _, b := range scenario.Builtins() {
		if strings.HasPrefix(b.Name, typed) {
			names = append(names, cobra.CompletionWithDesc(b.Name, b.Description))
		}
	}
	if names == nil {
		return []string{"yaml", "yml", "csc", "gz"}, cobra.ShellCompDirectiveFilterFileExt
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// completeKey offers the names of keys.
func (a *app) completeKey(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	keys, _ := a.catalog.Keys() // the command itself reports a bad catalogue
	var found []cobra.Completion
	for _, k := range keys {
		if rest, ok := strings.CutPrefix(k.Path, typed); ok && !strings.Contains(rest, ".") && !slices.Contains(found, k.Path) {
			found = append(found, k.Path)
		}
	}
	return found, cobra.ShellCompDirectiveNoFileComp
}

// completeSetting completes KEY=VALUE and KEY=A,B,C, one part of the key at a time.
func (a *app) completeSetting(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	keys, _ := a.catalog.Keys() // the command itself reports a bad catalogue
	path, values, hasValue := strings.Cut(typed, "=")
	parts := strings.Split(path, ".")
	done, last := parts[:len(parts)-1], parts[len(parts)-1]
	var found []cobra.Completion
	offer := func(word, doc string) {
		same := func(c cobra.Completion) bool { return strings.HasPrefix(c, word+"\t") }
		if strings.HasPrefix(word, typed) && !slices.ContainsFunc(found, same) {
			found = append(found, cobra.CompletionWithDesc(word, doc))
		}
	}
	for _, k := range keys {
		own := strings.Split(k.Path, ".")
		switch {
		case len(own) < len(parts) || !slices.EqualFunc(own[:len(done)], done, fitsKey):
		case hasValue && own[len(done)] == last && (len(own) == len(parts) || own[len(parts)] == "type"):
			if k.Type == "file" {
				return completeFile(path+"=", values)
			}
			earlier := values[:strings.LastIndexAny(values, ",+")+1]
			for _, v := range k.Values {
				offer(path+"="+earlier+v, k.Doc)
			}
		case hasValue || isPlaceholder(own[len(done)]):
		case len(own) > len(parts) || k.Type == "group" || k.Type == "list":
			offer(strings.TrimSuffix(path, last)+own[len(done)]+".", k.Doc)
		default:
			offer(strings.TrimSuffix(path, last)+own[len(done)]+"=", k.Doc)
		}
	}
	if hasValue {
		return found, cobra.ShellCompDirectiveNoFileComp
	}
	return found, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// isPlaceholder reports whether part of a key stands for any word, as ID does in nodes.ID.x.
func isPlaceholder(part string) bool {
	return part == "N" || part == "ID" || part == "NAME" || part == "KEY"
}

func fitsKey(part, typed string) bool { return part == typed || isPlaceholder(part) }

// completeFile lists files itself, since shells complete none after KEY=.
func completeFile(prefix, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	dir, start := filepath.Split(typed)
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // a folder that is not there offers nothing
	var found []cobra.Completion
	directive := cobra.ShellCompDirectiveNoFileComp
	for _, e := range entries {
		name := e.Name()
		if !strings.HasPrefix(name, start) || start == "" && name[0] == '.' {
			continue
		}
		if e.IsDir() {
			name, directive = name+"/", directive|cobra.ShellCompDirectiveNoSpace
		}
		found = append(found, prefix+dir+name)
	}
	return found, directive
}
