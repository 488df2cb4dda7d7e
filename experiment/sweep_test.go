package experiment_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/experiment"
)

func line(t *testing.T, set ...string) *scenario.Scenario {
	sc, err := scenario.Parse("line.yaml", []byte("format: 1\nseed: 1\nlayout: {type: line, nodes: 3, spacing: 10}\n"), scenario.Catalog{}, set...)
	require.NoError(t, err)
	return sc
}

func cases(t *testing.T, axes ...string) []experiment.Case {
	var parsed []scenario.Axis
	for _, text := range axes {
		axis, err := scenario.ParseAxis(text)
		require.NoError(t, err)
		parsed = append(parsed, axis)
	}
	list, err := experiment.Product(parsed...)
	require.NoError(t, err)
	return list
}

// sweep varies the number of nodes from 2 to 4.
func sweep(t *testing.T, seeds int, set ...string) *experiment.Sweep {
	s, err := experiment.NewSweep(experiment.Study{Scenario: line(t, set...), Cases: cases(t, "layout.nodes=2,3,4"), Seeds: seeds})
	require.NoError(t, err)
	return s
}

// A model stands in for the simulator. Its latency is 10 ms a node plus the seed.
type model struct {
	mu   sync.Mutex
	runs []string // as nodes/seed
}

func (m *model) simulate(_ context.Context, cfg cooja.Config) (*cooja.Result, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.runs = append(m.runs, fmt.Sprintf("%d/%d", len(cfg.Nodes), cfg.Seed))
	return &cooja.Result{
		Metrics: cooja.Metrics{LatencyMS: cooja.Value(10*len(cfg.Nodes) + int(cfg.Seed)), MobileLoss: cooja.Null()},
		Nodes:   []cooja.NodeResult{{ID: 1}},
	}, nil
}

func asJSON(t *testing.T, v any) string {
	data, err := json.Marshal(v)
	require.NoError(t, err)
	return string(data)
}

func TestTheLastAxisChangesFastest(t *testing.T) {
	assert.Equal(t, `[{"z":"1","a":"x"},{"z":"1","a":"y"},{"z":"2","a":"x"},{"z":"2","a":"y"}]`, asJSON(t, cases(t, "z=1,2", "a=x,y")))
	var c experiment.Case
	require.NoError(t, json.Unmarshal([]byte(`{"z":"1","a":"x=y"}`), &c))
	assert.Equal(t, experiment.NewCase("z=1", "a=x=y"), c)
}

func TestAHugeProductIsRefusedBeforeItIsMade(t *testing.T) {
	var axes []scenario.Axis
	for i := range 70 { // 2⁷⁰ overflows
		axes = append(axes, scenario.Axis{Key: fmt.Sprint("k", i), Values: []string{"a", "b"}})
	}
	_, err := experiment.Product(axes...)
	assert.ErrorContains(t, err, "limit of 10000 cases")
	_, err = experiment.Product(scenario.Axis{Key: "a_b", Values: []string{"1"}}, scenario.Axis{Key: "A-B", Values: []string{"2"}})
	assert.ErrorContains(t, err, "varied twice")
}

func TestAFaultyStudyIsRefusedBeforeAnyRun(t *testing.T) {
	for want, s := range map[string]experiment.Study{
		"limit of 100000 runs":      {Seeds: 1 << 30, Cases: cases(t, "power=0,1,2,3")},
		"want at least 1":           {},
		"seed cannot be varied":     {Seeds: 1, Cases: cases(t, "seed=1,2")},
		"case power=1 is listed":    {Seeds: 1, Cases: cases(t, "power=1,1")},
		"case duration=soon":        {Seeds: 1, Cases: cases(t, "duration=1h,soon")},
		`unknown metric "los"`:      {Seeds: 1, Metrics: []string{"los"}},
		"cannot be paired along of": {Seeds: 1, Compare: "of"},
		`study name "../x"`:         {Seeds: 1, Name: "../x"},
	} {
		s.Scenario = line(t)
		_, err := experiment.NewSweep(s)
		assert.ErrorContains(t, err, want)
	}
}

func TestResultsDoNotDependOnTheOrderInWhichRunsEnd(t *testing.T) {
	s := sweep(t, 2)
	var m model
	want, err := s.Run(t.Context(), experiment.Options{Jobs: 1, Simulate: m.simulate})
	require.NoError(t, err)
	assert.Equal(t, []string{"2/1", "2/2", "3/1", "3/2", "4/1", "4/2"}, m.runs)

	// The first run ends last, which takes a second job.
	others := make(chan struct{})
	var progress []int
	got, err := s.Run(t.Context(), experiment.Options{
		Jobs: 2,
		Progress: func(done, total int) {
			if progress = append(progress, done); done == total-1 {
				close(others)
			}
		},
		Simulate: func(ctx context.Context, cfg cooja.Config) (*cooja.Result, error) {
			if len(cfg.Nodes) == 2 && cfg.Seed == 1 {
				<-others
			}
			return m.simulate(ctx, cfg)
		},
	})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1, 2, 3, 4, 5, 6}, progress)
	for i, row := range want[0].Rows {
		assert.Equal(t, asJSON(t, row.Runs), asJSON(t, got[0].Rows[i].Runs))
	}
}

func TestRunsGoOnAfterOneFailsOrPanics(t *testing.T) {
	var m model
	var failures []string
	outcomes, err := sweep(t, 2).Run(t.Context(), experiment.Options{
		Jobs:   1,
		Failed: func(e *experiment.RunError) { failures = append(failures, e.Error()) },
		Simulate: func(ctx context.Context, cfg cooja.Config) (*cooja.Result, error) {
			switch {
			case len(cfg.Nodes) == 2 && cfg.Seed == 1:
				return nil, errors.New("broken")
			case len(cfg.Nodes) == 3 && cfg.Seed == 2:
				panic("worse")
			}
			return m.simulate(ctx, cfg)
		},
	})
	require.ErrorIs(t, err, experiment.ErrIncomplete)
	assert.ErrorContains(t, err, "2 of 6 runs failed")
	assert.Equal(t, []string{"run layout.nodes=2 seed=1: broken", "run layout.nodes=3 seed=2: panic: worse"}, failures)
	rows := outcomes[0].Rows
	assert.Equal(t, 0, rows[1].Minus(rows[0]).Get("latency_ms").N, "they have no seed in common")
	assert.Equal(t, cooja.Value(20), rows[2].Minus(rows[0]).Get("latency_ms").Mean)
}

func TestEachCaseIsPairedWithTheFirstOfItsGroup(t *testing.T) {
	s, err := experiment.NewSweep(experiment.Study{Scenario: line(t), Cases: cases(t, "power=0,-5", "of=mrhof,of0"), Seeds: 1})
	require.NoError(t, err)
	outcomes, err := s.Run(t.Context(), experiment.Options{Simulate: new(model).simulate})
	require.NoError(t, err)
	rows := outcomes[0].Rows
	assert.Nil(t, rows[0].Baseline)
	assert.Nil(t, rows[2].Baseline)
	assert.Equal(t, "power=0 of=mrhof", rows[1].Baseline.Case.String())
	assert.Equal(t, "power=-5 of=mrhof", rows[3].Baseline.Case.String())
}
