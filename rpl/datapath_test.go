package rpl

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

func TestFirstRankErrorIsFlaggedAndSecondDrops(t *testing.T) {
	b := newJoined(t, Contiki3())
	b.wait(10 * time.Minute)
	to, hop := b.forward(child, b.data(deep, top, HopOption{SenderRank: 1024}))
	assert.Equal(t, upper, to)
	assert.Equal(t, HopOption{Instance: 30, SenderRank: 768}, hop)

	to, hop = b.forward(child, b.data(deep, top, HopOption{SenderRank: 512}))
	assert.Equal(t, upper, to)
	assert.True(t, hop.RankError)
	assert.Greater(t, b.Snapshots()[0].DIOInterval, time.Minute)

	to, _ = b.forward(child, b.data(deep, top, HopOption{SenderRank: 512, RankError: true}))
	assert.Zero(t, to)
	assert.Equal(t, 4096*time.Millisecond, b.Snapshots()[0].DIOInterval)
}

func TestPacketFromTheParentOnItsWayUpBreaksTheLoop(t *testing.T) {
	b := newJoined(t, Contiki3())
	b.hear(other, b.dio(3))
	to, _ := b.forward(upper, b.data(deep, top, HopOption{SenderRank: 1024}))
	assert.Equal(t, other, to)
	assert.Equal(t, 1, b.count(LoopDetected))
}

func TestDescendantIsNoParentHoweverBadTheLink(t *testing.T) {
	for _, cfg := range []Config{Contiki3(), ContikiNG()} {
		b := newJoined(t, cfg)
		b.hear(deep, b.dio(5))
		b.receive(child, b.data(deep, top, HopOption{}))
		b.hear(child, b.dio(4))
		b.wait(time.Minute)
		b.links.Set(upper, lqe.ToETX(7))
		b.wait(time.Second)
		assert.Equal(t, upper, b.Parent())
	}
}

func TestPacketWithoutTheOptionGetsOneAndAnUnknownInstanceIsDropped(t *testing.T) {
	b := newJoined(t, Contiki3())
	to, hop := b.forward(child, b.data(deep, top, HopOption{}).StripRPL())
	assert.Equal(t, upper, to)
	assert.Equal(t, HopOption{Instance: 30, SenderRank: 768}, hop)

	p := b.data(deep, top, HopOption{})
	p.Option(ipv6.OptionRPL)[1] = 31
	to, _ = b.forward(child, p)
	assert.Zero(t, to)
	assert.EqualValues(t, 1, b.ip.Counters().Dropped[ipv6.DropInstance])
}

func TestPacketOnAStaleRouteIsHandedBack(t *testing.T) {
	b := newJoined(t, Contiki3())
	to, hop := b.forward(upper, b.data(top, deep, HopOption{Down: true, SenderRank: 512}))
	assert.Equal(t, upper, to)
	assert.True(t, hop.ForwardingError)

	// The parent's route is as stale as this node's, so it is told too.
	b.hear(child, b.dao(deep, 1, alive))
	returned := b.data(self, deep, HopOption{Down: true, ForwardingError: true, SenderRank: 1024})
	to, hop = b.forward(child, returned)
	assert.Equal(t, upper, to)
	assert.True(t, hop.ForwardingError)
	assert.Zero(t, b.nextHop(deep))

	b.hear(child2, b.dao(deep, 2, alive))
	to, hop = b.forward(child, returned)
	assert.Equal(t, child2, to)
	assert.Equal(t, HopOption{Down: true, Instance: 30, SenderRank: 768}, hop)
	assert.Zero(t, b.count(LoopDetected))
}

func TestPacketThatNamesNoInstanceTakesTheOneOfItsPrefix(t *testing.T) {
	b := newJoined(t, Contiki3())
	second := netip.MustParsePrefix("fd00:2::/64")
	dio := b.dio(1)
	dio.Instance, dio.DODAG = 31, other.In(second.Addr())
	dio.Options = PrefixInfo{Prefix: second, Autonomous: true}.Append(dio.Options[:16])
	b.hear(other, dio)
	for dst, want := range map[netip.Addr]link.Addr{dodagID: upper, dio.DODAG: other, netip.MustParseAddr("2001:db8::1"): upper} {
		require.NoError(t, b.ip.SendEcho(dst, 1, 1, nil, ipv6.SendOptions{}))
		assert.Equal(t, want, b.sent[len(b.sent)-1].to, dst)
	}
}

func TestRoutingAllocatesNothing(t *testing.T) {
	router, root := newJoined(t, Contiki3()), newRoot(t, ContikiNG())
	router.hear(child, router.dao(deep, 1, alive))
	root.register(child, self, 1)
	root.register(deep, child, 1)
	router.silent, root.silent = true, true
	up, down := router.data(deep, top, HopOption{SenderRank: 1024}), router.data(top, deep, HopOption{Down: true, SenderRank: 512})
	across := root.data(other, deep, HopOption{SenderRank: 256})
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		router.ip.Receive(up, link.Rx{Src: child, Dst: self})
		router.ip.Receive(down, link.Rx{Src: upper, Dst: self})
		root.ip.Receive(across, link.Rx{Src: other, Dst: self})
	}))
	assert.EqualValues(t, 33, router.ip.Counters().Forwarded+root.ip.Counters().Forwarded)
}

func TestFormerChildIsTakenOnlyOnceItKnowsTheNews(t *testing.T) {
	b := newJoined(t, ContikiNG())
	b.hear(child, b.dio(4))
	b.receive(child, b.data(child, top, HopOption{}))
	b.hear(upper, b.dio(infinite))
	b.wait(time.Minute)

	b.deaf[child] = true
	b.hear(child, b.dio(4))
	b.hear(child, b.dio(4))
	assert.False(t, b.Joined())

	b.deaf[child], b.sent = false, nil
	b.hear(child, b.dio(4))
	assert.Equal(t, InfiniteRank, take[DIO](b)[0].m.Rank)
	assert.Equal(t, child, take[DIS](b)[0].to)
	b.hear(child, b.dio(4))
	assert.Equal(t, child, b.Parent())
}

func TestChildThatLeavesTakesItsRankAndItsBranchAlong(t *testing.T) {
	b := newJoined(t, Contiki3())
	b.hear(child, b.dio(4))
	b.hear(child, b.dao(child, 1, alive))
	b.hear(child, b.dao(deep, 1, alive))
	b.hear(child, b.dao(child, 2, noPath))
	b.wait(5 * time.Minute)

	to, _ := b.forward(child2, b.data(child2, deep, HopOption{}))
	assert.Equal(t, upper, to, "a packet that has another way takes it")
	b.deaf[child] = true
	for _, want := range []link.Addr{child, upper} {
		to, _ = b.forward(upper, b.data(top, deep, HopOption{Down: true}))
		assert.Equal(t, want, to)
	}
	b.hear(upper, b.dio(infinite))
	assert.False(t, b.Joined())
}

func TestNewcomerBelowHasTimeToShowWhetherItIsAChild(t *testing.T) {
	for _, isChild := range []bool{true, false} {
		b := newJoined(t, ContikiNG())
		b.links.Set(upper, lqe.ToETX(5))
		b.hear(child, b.dio(4))
		b.wait(6 * time.Second)
		assert.Equal(t, upper, b.Parent())
		if isChild {
			b.receive(child, b.data(child, top, HopOption{}))
		}
		b.wait(3 * time.Second)
		b.links.Set(upper, lqe.ToETX(6))
		b.wait(time.Millisecond)
		assert.Equal(t, isChild, b.Parent() == upper)
	}
}
