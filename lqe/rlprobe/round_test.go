package rlprobe

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/lqe/internal/lqetest"
)

var toParent = link.Tx{Dst: parent}

func asyncOnly() *Config {
	cfg := Default()
	cfg.Sync = false
	return cfg
}

// request returns the multicast DIS of a round, if one was just sent.
func request(n *lqetest.Node) (link.Tx, bool) {
	sent := n.Take()
	if len(sent) != 1 {
		return link.Tx{}, false
	}
	return sent[0].Tx, sent[0].Dst == link.Broadcast && sent[0].Kind == lqe.DIS && sent[0].Mark == lqe.Mark{Flags: flagRequest, Reserved: 3}
}

func begin(t *testing.T, n *lqetest.Node) {
	t.Helper()
	n.Lost(toParent)
	tx, ok := request(n)
	require.True(t, ok)
	n.Acked(tx, 1, 0)
}

func train(n *lqetest.Node, from link.Addr, frames uint8) {
	for i := range frames {
		n.DIS(from, -80, lqe.Mark{Flags: flagTrain, Reserved: i})
	}
}

// Lines 6 to 9. At -95 dBm, 3 % is 2.85 dB: -93 is close and -92 is not.
func TestProactiveTrigger(t *testing.T) {
	for name, c := range map[string]struct {
		rssi           [4]int8
		last           int // transmissions of the last frame; the others take 1
		etxTrend, want bool
	}{
		"falling and close":     {[4]int8{-88, -90, -92, -93}, 1, false, true},
		"falling with a bump":   {[4]int8{-91, -89, -92, -93}, 1, false, true},
		"below the sensitivity": {[4]int8{-88, -90, -92, -97}, 1, false, true},
		"falling and not close": {[4]int8{-80, -84, -88, -92}, 1, false, false},
		"close and level":       {[4]int8{-93, -91, -92, -93}, 1, false, false},
		"close and rising":      {[4]int8{-95, -94, -94, -93}, 1, false, false},
		"ETX must worsen":       {[4]int8{-88, -90, -92, -93}, 1, true, false},
		"ETX worsens":           {[4]int8{-88, -90, -92, -93}, 2, true, true},
	} {
		cfg := asyncOnly()
		cfg.ETXTrend, cfg.MinFall = c.etxTrend, 0
		n, _ := joined(cfg, 256)
		n.SetParent(0)
		for _, rssi := range c.rssi[:3] {
			n.Acked(toParent, 1, rssi)
		}
		require.Empty(t, n.Take(), "only the parent's link triggers")
		n.SetParent(parent)
		n.Acked(toParent, c.last, c.rssi[3])
		_, got := request(n)
		assert.Equal(t, c.want, got, name)
	}
}

// Line 14. The table's ETX goes 256 and 358, so μ is 276.4, σ 40.8 and cv 0.148.
func TestReactiveTriggerNeedsAStableLink(t *testing.T) {
	for beta, want := range map[float64]bool{0.15: true, 0.14: false} {
		cfg := asyncOnly()
		cfg.Beta = beta
		n, _ := joined(cfg, 256, 512)
		n.Acked(toParent, 1, -70)
		n.Acked(toParent, 5, -70)
		n.Lost(link.Tx{Dst: 2})
		require.Empty(t, n.Take())
		n.Lost(toParent)
		_, got := request(n)
		assert.Equal(t, want, got, "β = %v", beta)
	}
}

func TestRoundEstimatesEveryLinkFromItsTrain(t *testing.T) {
	n, s := joined(asyncOnly(), 256, 512, 512, 512, 512)
	begin(t, n)
	train(n, 2, 3)
	train(n, 3, 2)
	train(n, 4, 1)
	train(n, 5, 9)
	n.Clock.Advance(s.cfg.Window)
	for addr, want := range map[link.Addr]float64{1: 10, 2: 1, 3: 1.5, 4: 3, 5: 1} {
		assert.Equal(t, lqe.ToETX(want), n.Links.ETX(addr), "link %d", addr)
	}
	assert.InDelta(t, 384, s.neighbor(3).mean, 1e-9, "line 11")
}

func TestPlainNeighbourIsNotBlamedForSendingNoTrain(t *testing.T) {
	n, s := joined(asyncOnly(), 256, 512)
	n.Links.Set(2, 300)
	n.Clock.Advance(time.Second)
	begin(t, n)
	n.DIO(2, -70, 512, lqe.Mark{}) // after its Trickle reset
	n.Clock.Advance(s.cfg.Window)
	assert.EqualValues(t, 300, n.Links.ETX(2))
}

func TestStrangerIsAskedForItsRank(t *testing.T) {
	n, _ := joined(asyncOnly(), 256)
	begin(t, n)
	train(n, parent, 3)
	train(n, 7, 3)
	sent := n.Take()
	require.Len(t, sent, 1)
	assert.Equal(t, lqetest.Sent{Tx: link.Tx{Dst: 7}, Kind: lqe.DIS, At: n.Clock.Now()}, sent[0])
}

func TestRequestThatNeverLeftChangesNoEstimate(t *testing.T) {
	n, _ := joined(asyncOnly(), 256, 512)
	n.Lost(toParent)
	tx, _ := request(n)
	n.Links.Sent(link.Report{Dst: tx.Dst, Tag: tx.Tag, Status: link.Collision})
	n.Clock.Advance(time.Minute)
	assert.Equal(t, lqe.ToETX(2), n.Links.ETX(2))
}

func TestRoundsDoNotOverlapOrFollowAtOnce(t *testing.T) {
	n, s := joined(asyncOnly(), 256)
	begin(t, n)
	for _, wait := range []time.Duration{0, s.cfg.Window} {
		n.Clock.Advance(wait)
		n.Lost(toParent)
		assert.Empty(t, n.Take())
	}
	n.Clock.Advance(s.cfg.Holdoff)
	begin(t, n)
}

func TestRequestEarnsOneBoundedTrain(t *testing.T) {
	for asked, want := range map[uint8]int{0: 0, 3: 3, 255: maxTrain} {
		n, s := joined(asyncOnly(), 256)
		for range 2 {
			assert.True(t, n.DIS(7, -80, lqe.Mark{Flags: flagRequest, Reserved: asked}), "Trickle must not see it")
		}
		n.Clock.Advance(s.cfg.Spread)
		sent := n.Take()
		require.Len(t, sent, want)
		for _, dis := range sent {
			assert.Equal(t, link.Tx{Dst: 7, Tag: trainTag, Attempts: 1}, dis.Tx)
			n.Lost(dis.Tx)
		}
		assert.Equal(t, lqe.ToETX(2), n.Links.ETX(7), "a train is no sample for its sender")
	}
}

func TestOrdinaryDISReachesRPL(t *testing.T) {
	n, _ := joined(Default(), 256)
	assert.False(t, n.DIS(7, -80, lqe.Mark{}))
}

func TestWithoutTheAsynchronousHalfNoRoundStarts(t *testing.T) {
	cfg := asyncOnly()
	cfg.Async = false
	n, _ := joined(cfg, 256)
	n.Acked(toParent, 1, -94)
	n.Lost(toParent)
	assert.Empty(t, n.Await(time.Hour))
	assert.False(t, cfg.NeedsRSSI())
}

// The table's mean RSSI moves a tenth of the way to each sample. From -90 it
// goes -90.3, -90.67, -91.1 and -91.59, and the last four average -94.5: a fall
// of 2.91 dB. From -93 it ends at -93.56, a fall of 0.94 dB.
func TestFadingNeedsAFallBelowTheLongRunMean(t *testing.T) {
	for _, c := range []struct {
		usual   int8
		minFall float64
		want    bool
	}{{-90, 2.9, true}, {-90, 3, false}, {-93, 2, false}, {-93, 0, true}} {
		cfg := asyncOnly()
		cfg.MinFall = c.minFall
		n := lqetest.New(lqe.Contiki3()).Start(cfg)
		for _, rssi := range []int8{c.usual, -93, -94, -95} {
			n.Frame(parent, rssi)
		}
		n.SetParent(parent)
		n.Acked(toParent, 1, -96)
		_, got := request(n)
		assert.Equal(t, c.want, got, "%+v", c)
	}
}

func TestWeakTrainIsNotTakenForAGoodLink(t *testing.T) {
	n, s := joined(asyncOnly(), 256, 512, 512)
	begin(t, n)
	for i := range uint8(3) {
		n.DIS(2, -92, lqe.Mark{Flags: flagTrain, Reserved: i})
		n.DIS(3, -93, lqe.Mark{Flags: flagTrain, Reserved: i})
	}
	n.Clock.Advance(s.cfg.Window)
	assert.Equal(t, lqe.Perfect, n.Links.ETX(2))
	assert.Equal(t, lqe.ToETX(3), n.Links.ETX(3))
}

func TestTrainIsBlendedWithAWorkingEstimateAndReplacesASilentOne(t *testing.T) {
	n, s := joined(asyncOnly(), 256, 512, 512)
	n.Links.Set(2, lqe.ToETX(2))
	n.Clock.Advance(time.Second)
	begin(t, n)
	train(n, 2, 3)
	n.Clock.Advance(time.Minute)
	assert.Equal(t, lqe.ToETX(1.5), n.Links.ETX(2))
	assert.Equal(t, lqe.ToETX(s.cfg.SilentETX), n.Links.ETX(3))

	begin(t, n)
	train(n, 3, 3)
	n.Clock.Advance(time.Minute)
	assert.Equal(t, lqe.Perfect, n.Links.ETX(3))

	n.Acked(link.Tx{Dst: 2}, 2, -80)
	assert.Equal(t, lqe.ToETX(2), n.Links.ETX(2), "so does an acknowledged frame")
}
