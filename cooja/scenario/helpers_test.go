package scenario_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/rpl"
)

// relay is a forwarding objective function that leaves all to the DODAG.
type relay struct {
	rpl.Ranked
	Fanout int `key:"fanout" min:"1" doc:"Copies of a packet."`
}

func (*relay) Name() string                                { return "relay" }
func (*relay) CodePoint() uint16                           { return 0xfe01 }
func (*relay) Overhears() bool                             { return false }
func (*relay) Multicasts() bool                            { return false }
func (*relay) NewForwarder(rpl.ForwarderEnv) rpl.Forwarder { return rpl.BaseForwarder{} }

func (*relay) Compose(text string) ([]byte, error) {
	if text != "good" {
		return nil, errors.New("no such message")
	}
	return nil, nil
}

// idle is a strategy that does nothing.
type idle struct {
	Low  int `key:"low"`
	High int `key:"high"`
}

func (*idle) Name() string             { return "idle" }
func (*idle) NeedsRSSI() bool          { return false }
func (*idle) New(lqe.Env) lqe.Strategy { return lqe.Base{} }

func (c *idle) Validate() error {
	if c.Low > c.High {
		return errors.New("low is above high")
	}
	return nil
}

func catalog() scenario.Catalog {
	return scenario.Catalog{Strategies: []lqe.Factory{&idle{High: 5}}, Objectives: []rpl.ObjectiveFunction{&relay{Fanout: 1}}}
}

func parse(t testing.TB, yaml string, overrides ...string) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Parse("s.yaml", []byte(yaml), catalog(), overrides...)
	require.NoError(t, err)
	return sc
}

func config(t testing.TB, sc *scenario.Scenario) cooja.Config {
	t.Helper()
	cfg, err := sc.Config(sc.Seed())
	require.NoError(t, err)
	return cfg
}

func build(t testing.TB, yaml string, overrides ...string) cooja.Config {
	t.Helper()
	return config(t, parse(t, yaml, overrides...))
}

func run(t *testing.T, sc *scenario.Scenario) *cooja.Result {
	t.Helper()
	result, err := cooja.Run(t.Context(), config(t, sc))
	require.NoError(t, err)
	return result
}

func asJSON(t *testing.T, v any) string {
	t.Helper()
	data, err := json.Marshal(v)
	require.NoError(t, err)
	return string(data)
}

// write puts files, given as name and content in turn, in a new folder, and
// returns the path of the first.
func write(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600))
	}
	return filepath.Join(dir, files[0])
}

func load(t *testing.T, path string, overrides ...string) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Load(path, catalog(), overrides...)
	require.NoError(t, err)
	return sc
}

func idsWhere(cfg cooja.Config, keep func(cooja.Node) bool) []int {
	var ids []int
	for _, n := range cfg.Nodes {
		if keep(n) {
			ids = append(ids, n.ID)
		}
	}
	return ids
}

func isRoot(n cooja.Node) bool { return n.Stack.Root }

func objectives(n cooja.Node) []string {
	var names []string
	for _, of := range n.Stack.RPL.Objectives {
		names = append(names, of.Name())
	}
	return names
}
