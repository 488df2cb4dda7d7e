package ipv6

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
)

func TestSourceRouteLeavesOutTheCommonPrefix(t *testing.T) {
	p := must(datagram(sender, ip("fd00::303"), 0).InsertSourceRoute([]netip.Addr{ip("fd00::101"), ip("fd00::202")}))
	assert.Equal(t, []byte{17, 1, 3, 2, 0xee, 0x40, 0, 0, 2, 2, 3, 3, 0, 0, 0, 0}, p.Extension(ProtoRouting))
	assert.Equal(t, ip("fd00::101"), p.Dst())
	assert.Equal(t, ip("fd00::303"), p.FinalDst())
	assert.True(t, p.ChecksumOK())
}

func TestSourceRouteIsFollowedAsFarAsTheHopLimitAllows(t *testing.T) {
	for _, routers := range []int{0, 1, 11, 63, 64} {
		var hops []netip.Addr
		for i := range routers + 1 {
			hops = append(hops, link.Addr(0x0001000100010001*uint64(i+1)).In(mesh))
		}
		p := must(datagram(sender, hops[routers], 1232).InsertSourceRoute(hops[:routers]))
		delivered := false
		for i, hop := range hops {
			b := newBench()
			require.NoError(t, b.AddAddr(hop))
			_, err := b.ListenUDP(7, func(UDP) { delivered = true })
			require.NoError(t, err)
			b.Receive(p, toSelf)
			if i == routers {
				break
			}
			out := b.only(t)
			if i == 63 {
				assert.Equal(t, complaint{ICMPTimeExceeded, 0, 0}, complaintOf(t, out.Packet))
				break
			}
			require.Equal(t, link.FromIP(hops[i+1]), out.tx.Dst)
			p = out.Packet
		}
		assert.Equal(t, routers < 64, delivered, "%d routers", routers)
	}
}

func TestLastAddressMayLeaveOutFewerBytes(t *testing.T) {
	next, last := after.In(mesh), ip("fd00:0:0:7::9")
	body := slices.Concat([]byte{3, 2, 0x87, 0x70, 0, 0}, next.AsSlice()[8:], last.AsSlice()[7:])
	p := withExtension(datagram(sender, last, 0), ProtoRouting, body)
	p.SetDst(own)
	b := newBench()
	b.Receive(p, toSelf)
	out := b.only(t)
	assert.Equal(t, next, out.Dst())
	assert.Equal(t, last, out.FinalDst())
	r, err := ParseSourceRoute(out.Extension(ProtoRouting))
	require.NoError(t, err)
	assert.Equal(t, own, r.Addr(0, next), "the visited address takes the slot")
	assert.Equal(t, 1, r.SegmentsLeft())
}

func TestBadSourceRoutesGoNoFurther(t *testing.T) {
	via := func(dst netip.Addr, hops ...netip.Addr) Packet {
		return must(datagram(sender, dst, 0).InsertSourceRoute(hops))
	}
	with := func(at int, v byte) Packet {
		p := via(distant, own)
		p[HeaderSize+at] = v
		return p
	}
	for name, c := range map[string]struct {
		p      Packet
		reason DropReason
		answer complaint
	}{
		"loop":              {via(distant, own, after.In(mesh), own), DropLoop, complaint{ICMPParameterProblem, 0, 48}},
		"too many segments": {with(segmentsLeftAt, 2), DropMalformed, complaint{ICMPParameterProblem, 0, 43}},
		"type 0":            {with(routingTypeAt, 0), DropUnsupported, complaint{ICMPParameterProblem, 0, 42}},
		"multicast":         {p: via(ip("ff05::1"), own), reason: DropMalformed},
		"link-local":        {p: via(after.LinkLocal(), own), reason: DropScope},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench()
			b.Receive(c.p, toSelf)
			assert.Equal(t, []DropReason{c.reason}, b.dropped)
			if c.answer.typ != 0 {
				assert.Equal(t, c.answer, complaintOf(t, b.only(t).Packet))
			}
			assert.Empty(t, b.sent)
		})
	}
}

func TestSourceRouteFromOutsideIsRefused(t *testing.T) {
	b := newBench()
	b.ReceiveUplink(must(datagram(outside, distant, 0).InsertSourceRoute([]netip.Addr{own})))
	assert.Equal(t, []DropReason{DropPolicy}, b.dropped)
	assert.Empty(t, b.sent)
}

func FuzzSourceRoute(f *testing.F) {
	f.Add([]byte{17, 1, 3, 2, 0xee, 0x40, 0, 0, 2, 2, 3, 3, 0, 0, 0, 0})
	f.Add([]byte{17, 0, 3, 0, 0xff, 0, 0, 0})
	f.Fuzz(func(t *testing.T, b []byte) {
		r, err := ParseSourceRoute(b)
		if err != nil {
			return
		}
		size := addressesAt + r.Pad()
		for i := range r.Len() {
			require.True(t, r.Addr(i, own).Is6())
			size += len(r.slot(i))
		}
		require.Len(t, b, size)
	})
}
