package rpl

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dodag-go/dodag/lqe"
)

func TestObjectiveFunctionsRankAsThePeersDo(t *testing.T) {
	c3, ng := Contiki3().Objectives, ContikiNG().Objectives
	for name, c := range map[string]struct {
		of     ObjectiveFunction
		hop    uint16
		etx    float64
		rank   Rank
		margin uint32
		usable bool
	}{
		"3.0 MRHOF":           {c3[0], 256, 1.5, 1384, 128, true},
		"3.0 MRHOF, bad link": {c3[0], 256, 10, 3560, 128, true},
		"3.0 OF0":             {c3[1], 256, 4, 1256, 384, true},
		"NG MRHOF":            {ng[0], 128, 4, 1512, 192, true},
		"NG MRHOF, bad link":  {ng[0], 128, 4.5, 1576, 192, false},
		"NG OF0":              {ng[1], 256, 2, 2024, 0, true},
		"NG OF0, bad link":    {ng[1], 256, 4, 3560, 0, false},
		"overflow":            {c3[0], 30000, 100, InfiniteRank, 15000, true},
	} {
		p := c.of.Through(Candidate{Rank: 1000, MinHopRankIncrease: c.hop, Link: lqe.Link{ETX: lqe.ToETX(c.etx)}})
		assert.Equal(t, []any{c.rank, c.margin, c.usable}, []any{p.Rank, p.Margin, p.Usable}, name)
	}
}

func TestMRHOFAggregatesEachContainer(t *testing.T) {
	through := func(m Metric, energy uint8) Path {
		return ContikiNG().Objectives[0].Through(Candidate{Rank: 512, Metric: m, MinHopRankIncrease: 128, Link: lqe.Link{ETX: lqe.ToETX(2)}, Energy: energy})
	}
	assert.Equal(t, Metric{MetricETX, 356}, through(Metric{MetricETX, 100}, 100).Metric)
	assert.Equal(t, Metric{MetricHopCount, 4}, through(Metric{MetricHopCount, 3}, 100).Metric)
	assert.Equal(t, Metric{MetricHopCount, 255}, through(Metric{MetricHopCount, 255}, 100).Metric)

	full := (&MRHOF{Container: "energy"}).RootMetric()
	half := through(full, 50).Metric
	assert.EqualValues(t, 50, through(half, 80).Metric.Value&0xff, "the weakest node counts")
	assert.Equal(t, through(full, 80).Cost+2*128, through(half, 80).Cost)
}
