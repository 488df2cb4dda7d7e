package rlprobe

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/lqe/internal/lqetest"
)

const parent link.Addr = 1

// joined returns a node of rank 1024 whose neighbours 1, 2, … have these ranks.
func joined(cfg *Config, ranks ...uint16) (*lqetest.Node, *strategy) {
	n := lqetest.New(lqe.Contiki3()).Start(cfg)
	for i, rank := range ranks {
		n.DIO(link.Addr(i+1), -70, rank, lqe.Mark{})
	}
	n.SetParent(parent)
	return n, n.Strategy.(*strategy)
}

func addrs(set []*neighbor) (list []link.Addr) {
	for _, n := range set {
		list = append(list, n.addr)
	}
	return list
}

func TestTrendIsTheMeanOfTheLastThreeDifferences(t *testing.T) {
	var tr trend
	for _, step := range []struct {
		rssi int32
		want float64
	}{
		{-80, 0},
		{-84, -4},
		{-82, (-4 + 2) / 2.0},
		{-89, (-4 + 2 - 7) / 3.0},
		{-84, (2 - 7 + 5) / 3.0},
		{-81, (-7 + 5 + 3) / 3.0},
	} {
		tr.add(step.rssi)
		assert.InDelta(t, step.want, tr.slope(), 1e-9)
	}
}

// Algorithm 2. With d the sample's distance from μ, μ grows by 0.2·d and σ²
// becomes 0.8·(σ² + 0.2·d²).
func TestUtilityGrowsWhileOmegaKeepsItsDirection(t *testing.T) {
	var s stats
	for i, step := range []struct {
		etx                            lqe.ETX
		mean, variance, omega, utility float64
	}{
		{300, 300, 0, 300, 0},
		{400, 320, 1600, 360, 0},          // +60, the first change
		{420, 340, 2880, 394, 34},         // +34
		{440, 360, 3904, 422, 62},         // +28
		{360, 360, 3123.2, 416, 0},        // -6, a turn
		{360, 360, 2498.56, 410, 6},       // -6: an improving link is of use too
		{335, 355, 2098.848, 401, 15},     // -9
		{365, 357, 1695.0784, 398, 18},    // -3
		{362, 358, 1360.06272, 395, 21},   // -3
		{368, 360, 1104.050176, 393, 23},  // -2
		{375, 363, 919.2401408, 393, 0},   // no change
		{463, 383, 2335.39211264, 431, 0}, // +38, after no change
	} {
		s.observe(step.etx, 0.8)
		s.updateUtility()
		assert.InDeltaSlice(t, []float64{step.mean, step.variance, step.omega, step.utility},
			[]float64{s.mean, s.variance, s.omega, s.utility}, 1e-6, "step %d", i)
	}
	assert.InDelta(t, math.Sqrt(2335.39211264)/383, s.variation(), 1e-9)
}

// Algorithm 3, with C1 = 1, C2 = 5 and G_np = 10.
func TestRewardsAreTheBestUtilityLessTheCost(t *testing.T) {
	for _, c := range []struct {
		unit      float64
		utilities [5]float64 // of the parent, two nodes in P and two in O
		want      [arms]float64
	}{
		{256, [5]float64{0, 0, 0, 0, 0}, [arms]float64{0, 0, 10}},
		{256, [5]float64{4, 3, 8, 30, 6}, [arms]float64{7, 25, 6}},
		{256, [5]float64{12, 1, 0, 4, 2}, [arms]float64{0, 0, 0}},
		{1, [5]float64{512, 768, 0, 0, 2048}, [arms]float64{2, 3, 8}},
	} {
		cfg := Default()
		cfg.ETXUnit = c.unit
		_, s := joined(cfg, 256, 512, 512, 1280, 1280)
		s.updateSets()
		for i, u := range c.utilities {
			s.neighbor(link.Addr(i + 1)).utility = u
		}
		for s.pulled = range arms {
			s.reward()
		}
		assert.Equal(t, c.want, s.rewards)
	}
}

// Lines 22 to 27 and Algorithm 4: the greedy one of three has ε + (1 - ε)/3.
func TestEpsilonIsTheChanceOfTheGreedyChoice(t *testing.T) {
	const draws = 20000
	_, s := joined(Default(), 256, 512, 512, 512)
	s.updateSets()
	s.rewards, s.neighbor(3).utility = [arms]float64{3, 9, 5}, 7
	pulls, nodes := make([]float64, 3), make([]float64, 3)
	for range draws {
		pulls[s.chooseArm()] += 1.0 / draws
		nodes[s.bestNode(s.likely).addr-2] += 1.0 / draws
	}
	assert.InDeltaSlice(t, []float64{0.1, 0.8, 0.1}, pulls, 0.01)
	assert.InDeltaSlice(t, []float64{0.1, 0.8, 0.1}, nodes, 0.01)
}

func TestSetsHoldTheCheapestPathsButNotTheParent(t *testing.T) {
	cfg := Default()
	cfg.Others = 2
	_, s := joined(cfg, 256, 800, 500, 700, 600, 1300, 1200, lqe.InfiniteRank)
	s.updateSets()
	assert.Equal(t, []link.Addr{3, 5, 4}, addrs(s.likely))
	assert.Equal(t, []link.Addr{2, 7}, addrs(s.others))
}

func TestOutdoneNodeLeavesPAfterTenMinutesInARow(t *testing.T) {
	cfg := Default()
	cfg.Parents, cfg.Sync = 1, false
	n, s := joined(cfg, 256, 500, 600)
	after := func(d time.Duration) []link.Addr {
		n.Clock.Advance(d)
		s.updateSets()
		return addrs(s.likely)
	}
	assert.Equal(t, []link.Addr{2}, after(0))
	n.DIO(2, -70, 700, lqe.Mark{})
	assert.Equal(t, []link.Addr{3, 2}, after(0))
	n.DIO(2, -70, 500, lqe.Mark{})
	assert.Equal(t, []link.Addr{2, 3}, after(9*time.Minute))
	n.DIO(2, -70, 700, lqe.Mark{})
	assert.Equal(t, []link.Addr{3, 2}, after(time.Minute))
	assert.Equal(t, []link.Addr{3, 2}, after(9*time.Minute))
	assert.Equal(t, []link.Addr{3}, after(time.Minute))
	assert.Equal(t, []link.Addr{2}, addrs(s.others))
}

// Lines 20 to 38 together. The table's ETX goes 256, 281, 329, 398; ω goes 256,
// 271, 303 and 355.
func TestProbesFeedUtilityAndReward(t *testing.T) {
	cfg := Default()
	cfg.Epsilon = 1
	n, s := joined(cfg, 256, 512)
	var last time.Duration
	for i, want := range []float64{0, 0, 32 - 1, 32 + 52 - 1} {
		sent := n.Await(time.Minute)
		require.Len(t, sent, 1)
		assert.Equal(t, link.Addr(2), sent[0].Dst)
		assert.Equal(t, lqe.DIO, sent[0].Kind)
		assert.True(t, i == 0 || sent[0].At-last == time.Minute)
		last = sent[0].At
		n.Acked(sent[0].Tx, i+1, -70)
		assert.InDelta(t, want, s.rewards[probeLikely], 1e-9, "probe %d", i)
	}
}

// On steady links skipping wins, and only exploration probes: (1 - ε)·2/3.
func TestSteadyLinksAreProbedOneMinuteInFive(t *testing.T) {
	n, _ := joined(Default(), 256, 512, 1280)
	const minutes = 5000
	probes := 0
	for n.Clock.Now() < minutes*time.Minute {
		for _, p := range n.Await(time.Minute) {
			require.NotEqual(t, parent, p.Dst)
			n.Acked(p.Tx, 1, -70)
			probes++
		}
	}
	assert.InDelta(t, 0.2, float64(probes)/minutes, 0.02)
}

func TestWithoutTheSynchronousHalfNothingIsPeriodic(t *testing.T) {
	cfg := Default()
	cfg.Sync = false
	n, _ := joined(cfg, 256, 512)
	assert.Empty(t, n.Await(24*time.Hour))
}
