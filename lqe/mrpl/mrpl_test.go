package mrpl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/lqe/internal/lqetest"
)

const parent, next, third, walker link.Addr = 1, 2, 3, 9

func joined(mobile bool, cfg *Config) *lqetest.Node {
	n := lqetest.New(lqe.Contiki3())
	n.Env.Mobile = mobile
	n.Start(cfg).DIO(parent, -70, 256, lqe.Mark{})
	n.SetParent(parent)
	return n
}

func expect(t *testing.T, n *lqetest.Node, within time.Duration, flags uint8) lqetest.Sent {
	t.Helper()
	sent := n.Await(within)
	require.Len(t, sent, 1)
	require.Equal(t, flags, sent[0].Mark.Flags)
	return sent[0]
}

// burst lets a discovery's three DIS go out, and returns when the first did.
func burst(t *testing.T, n *lqetest.Node, within time.Duration) (start time.Duration) {
	t.Helper()
	for i := range 3 {
		dis := expect(t, n, within, flagBurst)
		if i == 0 {
			start = dis.At
		}
		require.Equal(t, link.Broadcast, dis.Dst)
		require.EqualValues(t, 2-i, dis.Mark.Reserved)
		require.Equal(t, time.Duration(i)*15625*time.Microsecond, dis.At-start)
		n.Acked(dis.Tx, 1, 0)
	}
	return start
}

func answerCheck(t *testing.T, n *lqetest.Node, within time.Duration, rssi int) {
	t.Helper()
	check := expect(t, n, within, flagCheck)
	require.Equal(t, n.Parent(), check.Dst)
	n.Acked(check.Tx, 1, -70)
	n.DIO(check.Dst, -70, 256, withRSSI(flagAnswer, rssi))
}

func TestOnlyMobileNodesAreLeaves(t *testing.T) {
	assert.True(t, joined(true, Default()).Leaf())
	assert.False(t, joined(false, Default()).Leaf())
}

func TestFadingParentIsLeftForTheStrongestOffer(t *testing.T) {
	n := joined(true, Default())
	answerCheck(t, n, time.Minute, -89)
	answerCheck(t, n, time.Minute, -90)
	burst(t, n, time.Second)
	n.DIO(third, -70, 256, withRSSI(flagOffer, -80))
	n.DIO(next, -70, 900, withRSSI(flagOffer, -75))
	assert.Equal(t, parent, n.Parent(), "until the offers are in")

	burst(t, n, time.Second) // to confirm the choice
	assert.Equal(t, next, n.Forced)
	assert.Len(t, n.Candidates(nil), 2, "the old parent is dropped")
	n.DIO(third, -70, 256, withRSSI(flagOffer, -75))
	n.DIO(next, -70, 900, withRSSI(flagOffer, -75))
	assert.Empty(t, n.Await(50*time.Second))
	assert.Equal(t, next, n.Parent(), "a tie keeps the parent")
}

func TestAfterAWarningTheParentMustPassTheUpperThreshold(t *testing.T) {
	n := joined(true, Default())
	assert.True(t, n.DIS(next, -70, withRSSI(flagWarning, -91)))
	assert.Empty(t, n.Await(time.Second), "not the parent's")

	n.DIS(parent, -70, withRSSI(flagWarning, -91))
	answerCheck(t, n, time.Second, -84)
	assert.Empty(t, n.Await(time.Second))

	n.DIS(parent, -70, withRSSI(flagWarning, -91))
	answerCheck(t, n, time.Second, -85)
	burst(t, n, time.Second)
}

func TestLostFrameLeadsToACheckUnlessAnAckFollows(t *testing.T) {
	n := joined(true, Default())
	n.Lost(link.Tx{Dst: parent})
	n.Acked(link.Tx{Dst: parent}, 1, -70)
	assert.Empty(t, n.Await(10*time.Second))

	lost := n.Clock.Now()
	n.Lost(link.Tx{Dst: parent})
	check := expect(t, n, 10*time.Second, flagCheck)
	assert.Equal(t, 4500*time.Millisecond, check.At-lost)
	n.Lost(check.Tx)
	assert.Zero(t, n.Parent())
	burst(t, n, time.Second)
}

func TestSilentParentIsGivenUp(t *testing.T) {
	cfg := Default()
	cfg.DetectionPeriod, cfg.ConnectivityTimeout = 0, 10*time.Second
	n := joined(true, cfg)
	n.Clock.Advance(9 * time.Second)
	heard := n.Clock.Now()
	n.Frame(parent, -70)
	assert.Equal(t, 10*time.Second, burst(t, n, time.Minute)-heard)
	assert.Zero(t, n.Parent())
}

func TestPlainParentIsJudgedByItsOwnSignal(t *testing.T) {
	n := joined(true, Default())
	n.Acked(expect(t, n, time.Minute, flagCheck).Tx, 1, -70)
	n.DIO(parent, -70, 256, lqe.Mark{})
	n.Acked(expect(t, n, time.Minute, flagCheck).Tx, 1, -92)
	n.DIO(parent, -92, 256, lqe.Mark{})
	burst(t, n, time.Millisecond*20)
}

func TestDiscoveriesWithoutOffersSlowDownAndKeepTheWeakParent(t *testing.T) {
	n := joined(true, Default())
	answerCheck(t, n, time.Minute, -93)
	last := burst(t, n, time.Second)
	for _, pause := range []float64{1, 2, 4, 8, 16, 32, 60, 60} {
		start := burst(t, n, time.Hour)
		assert.InDelta(t, pause, (start - last).Seconds(), 0.1)
		last = start
	}
	assert.Equal(t, parent, n.Parent())
}

func TestRouterOffersByTheMeanOfTheBurst(t *testing.T) {
	const slot = 15625 * time.Microsecond
	for name, c := range map[string]struct {
		rssi [3]int8
		mean int // 0 for no offer
		slot time.Duration
	}{
		"strong":   {[3]int8{-70, -75, -80}, -75, 0},
		"middling": {[3]int8{-83, -84, -85}, -84, 1},
		"weak":     {[3]int8{-84, -85, -86}, 0, 0},
	} {
		n := joined(false, Default())
		for i, rssi := range c.rssi {
			n.Clock.Advance(slot)
			assert.True(t, n.DIS(walker, rssi, lqe.Mark{Flags: flagBurst, Reserved: uint8(2 - i)}), "Trickle must not see it")
		}
		end := n.Clock.Now()
		if c.mean == 0 {
			assert.Empty(t, n.Await(time.Minute), name)
			continue
		}
		offer := expect(t, n, time.Minute, flagOffer)
		assert.Equal(t, walker, offer.Dst)
		assert.Equal(t, c.mean, rssiOf(offer.Mark), name)
		assert.Equal(t, c.slot, (offer.At-end)/slot, name)
	}
}

func TestRouterWithoutAPathOfItsOwnOffersNothing(t *testing.T) {
	for _, own := range []link.Addr{0, walker} {
		n := joined(false, Default())
		n.SetParent(own)
		n.DIS(walker, -60, lqe.Mark{Flags: flagBurst})
		assert.Empty(t, n.Await(time.Minute))
	}
}

func TestRouterAnswersChecksAndWarnsOfWeakFrames(t *testing.T) {
	n := joined(false, Default())
	assert.True(t, n.DIS(walker, -88, lqe.Mark{Flags: flagCheck}))
	assert.Equal(t, -88, rssiOf(expect(t, n, 0, flagAnswer).Mark))
	for _, rssi := range []int8{-88, -89, -90, -89, -90} {
		n.Frame(walker, rssi)
		n.Frame(next, -94) // a fixed node
	}
	assert.Empty(t, n.Take())
	n.Frame(walker, -91)
	warning := expect(t, n, 0, flagWarning)
	assert.Equal(t, walker, warning.Dst)
	assert.Equal(t, -90, rssiOf(warning.Mark))
}

func TestRouterWatchesABoundedNumberOfNodes(t *testing.T) {
	n := joined(false, Default())
	for i := range link.Addr(100) {
		n.Clock.Advance(time.Microsecond)
		n.DIS(1000+i, -60, lqe.Mark{Flags: flagBurst, Reserved: 2})
	}
	n.Clock.Advance(time.Second)
	offers := n.Take()
	require.Len(t, offers, 16)
	for _, o := range offers {
		assert.GreaterOrEqual(t, o.Dst, link.Addr(1084))
	}
}

func TestRoutersProbeOnlyIfAsked(t *testing.T) {
	cfg := Default()
	assert.Empty(t, joined(false, cfg).Await(time.Hour))

	cfg.Probing = 2 * time.Minute
	n := joined(false, cfg)
	probe := expect(t, n, 3*time.Minute, 0)
	assert.Equal(t, parent, probe.Dst)
	assert.Greater(t, probe.At, time.Minute)
}
