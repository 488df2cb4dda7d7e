package experiment_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/experiment"
)

func TestIntervalsFollowStudentsTable(t *testing.T) {
	two := experiment.Summarize([]cooja.Value{1, cooja.Null(), 3})
	assert.Equal(t, 2, two.N)
	assert.InDelta(t, 2, float64(two.Mean), 1e-12)
	assert.InDelta(t, 12.706, float64(two.CI95), 1e-3)
	assert.False(t, two.Significant())

	five := experiment.Summarize([]cooja.Value{1, 2, 3, 4, 5})
	assert.InDelta(t, 2.776*math.Sqrt(2.5/5), float64(five.CI95), 1e-3)
	assert.True(t, five.Significant())

	one := experiment.Summarize([]cooja.Value{7})
	assert.JSONEq(t, `{"mean":7,"ci95":null,"n":1}`, asJSON(t, one))
	assert.False(t, one.Significant())
}

func TestIntervalsCoverTheTrueMean19TimesIn20(t *testing.T) {
	const trials = 4000
	random, missed := rand.New(rand.NewPCG(1, 2)), 0
	for range trials {
		sample := make([]cooja.Value, 5)
		for i := range sample {
			sample[i] = cooja.Value(random.NormFloat64())
		}
		if experiment.Summarize(sample).Significant() {
			missed++
		}
	}
	assert.InDelta(t, 0.05, float64(missed)/trials, 0.01)
}

func TestPairingRemovesWhatSeedsHaveInCommon(t *testing.T) {
	outcomes, err := sweep(t, 5).Run(t.Context(), experiment.Options{Simulate: new(model).simulate})
	require.NoError(t, err)
	row := outcomes[0].Rows[1]
	assert.InDelta(t, 1.963, float64(row.Means().Get("latency_ms").CI95), 1e-3)
	assert.Equal(t, experiment.Estimate{Mean: 10, CI95: 0, N: 5}, row.Minus(*row.Baseline).Get("latency_ms"))
	text := asJSON(t, row)
	assert.Contains(t, text, `{"vary":{"layout.nodes":"3"},"runs":5,"metrics":{`)
	assert.Contains(t, text, `"mobile_loss":null`)
	assert.Contains(t, text, `"baseline":{"layout.nodes":"2"},"difference":{`)
}
