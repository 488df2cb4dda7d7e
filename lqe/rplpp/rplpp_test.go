package rplpp_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/lqe/internal/lqetest"
	"github.com/dodag-go/dodag/lqe/rplpp"
)

const parent, far, near link.Addr = 1, 2, 3

func joined(links lqe.Config, cfg *rplpp.Config) *lqetest.Node {
	n := lqetest.New(links).Start(cfg)
	n.DIO(parent, -70, 256, lqe.Mark{})
	n.DIO(far, -70, 900, lqe.Mark{})
	n.DIO(near, -70, 512, lqe.Mark{})
	n.SetParent(parent)
	return n
}

// probe waits for the next probe and acknowledges it.
func probe(t *testing.T, n *lqetest.Node) lqetest.Sent {
	t.Helper()
	sent := n.Await(time.Hour)
	require.Len(t, sent, 1)
	require.Equal(t, lqe.DIO, sent[0].Kind)
	n.Acked(sent[0].Tx, 1, -70)
	return sent[0]
}

func TestProbesComeEveryOneToThreeMinutes(t *testing.T) {
	n := joined(lqe.Contiki3(), rplpp.Contiki3())
	for range 200 {
		before := n.Clock.Now()
		assert.InDelta(t, 120, (probe(t, n).At - before).Seconds(), 60)
	}
	assert.InDelta(t, 120, n.Clock.Now().Seconds()/200, 8)
}

func TestStaleParentComesFirstThenTheBestOrTheOldest(t *testing.T) {
	for chance, want := range map[float64][]link.Addr{
		1: {parent, near, far, parent, near, far},
		0: {parent, far, near, parent, far, near},
	} {
		cfg := rplpp.Contiki3()
		cfg.BestChance = chance
		n := joined(lqe.Contiki3(), cfg)
		var got []link.Addr
		for range want {
			got = append(got, probe(t, n).Dst)
		}
		assert.Equal(t, want, got)
	}
}

func TestParentThatDataMeasuresIsNotProbed(t *testing.T) {
	n := joined(lqe.Contiki3(), rplpp.Contiki3())
	for range 50 {
		n.Clock.Advance(time.Second)
		n.Acked(link.Tx{Dst: parent}, 1, -70)
		assert.NotEqual(t, parent, probe(t, n).Dst)
	}
}

func TestRootDoesNotProbe(t *testing.T) {
	n := lqetest.New(lqe.Contiki3())
	n.IsRoot = true
	n.Start(rplpp.Default()).DIO(near, -70, 512, lqe.Mark{})
	assert.Empty(t, n.Await(time.Hour))
}

func TestNodeWithoutParentKeepsProbing(t *testing.T) {
	n := joined(lqe.Contiki3(), rplpp.Contiki3())
	n.SetParent(0)
	assert.NotZero(t, probe(t, n).Dst)
}

func TestContikiNGLeavesFreshLinksAlone(t *testing.T) {
	n := joined(lqe.ContikiNG(), rplpp.ContikiNG())
	for _, addr := range []link.Addr{parent, far, near} {
		n.Links.Set(addr, lqe.Perfect)
	}
	assert.Empty(t, n.Await(9*time.Minute))
	assert.Len(t, n.Await(4*time.Minute), 1)
}

func TestContikiNGProbesACandidateUntilItIsFresh(t *testing.T) {
	n := joined(lqe.ContikiNG(), rplpp.ContikiNG())
	for i := range 4 {
		require.False(t, n.Strategy.Admits(near))
		asked := n.Clock.Now()
		p := probe(t, n)
		assert.Equal(t, near, p.Dst)
		assert.Less(t, p.At-asked, 4*time.Second)
		assert.Equal(t, i+1, n.Reselects)
	}
	assert.True(t, n.Strategy.Admits(near))
}

func TestPeriodsMustBeInOrder(t *testing.T) {
	cfg := rplpp.Default()
	require.NoError(t, cfg.Validate())
	cfg.MinPeriod = time.Hour
	assert.ErrorContains(t, cfg.Validate(), "min_period")
}
