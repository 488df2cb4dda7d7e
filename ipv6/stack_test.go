package ipv6

import (
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
)

func TestForwardingChangesOnlyTheHopLimit(t *testing.T) {
	b, p := newBench(), datagram(sender, distant, 40)
	b.Receive(p, toSelf)
	assert.EqualValues(t, 64, p.HopLimit(), "the link's bytes stay as they were")
	p.SetHopLimit(63)
	assert.Equal(t, sentPacket{p, link.Tx{Dst: after}}, b.only(t))
	assert.Equal(t, Counters{Received: 1, Forwarded: 1, Sent: 1}, b.Counters())
}

func TestPacketsPassWithoutAllocation(t *testing.T) {
	b := newBench()
	b.silent = true
	port, err := b.ListenUDP(7, func(UDP) {})
	require.NoError(t, err)
	payload := make([]byte, 40)
	packets := []Packet{
		datagram(sender, own, 40),
		must(datagram(sender, distant, 40).SetOption(OptionRPL, make([]byte, 4))),
		must(datagram(sender, distant, 40).InsertSourceRoute([]netip.Addr{own})),
		NewICMP(sender, own, 64, ICMPEchoRequest, 0, payload),
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		for _, p := range packets {
			b.Receive(p, toSelf)
		}
		_ = port.Send(netip.AddrPortFrom(distant, 7), payload, SendOptions{})
	}))
	assert.EqualValues(t, 4*11, b.Counters().Sent)
}

func TestUndeliverablePacketsEarnTheRightError(t *testing.T) {
	lastHop, corrupt := datagram(sender, distant, 0), datagram(sender, own, 1)
	lastHop.SetHopLimit(1)
	corrupt[48]++
	option := func(dst netip.Addr, typ OptionType) Packet { return must(datagram(sender, dst, 0).SetOption(typ, nil)) }
	for name, c := range map[string]struct {
		p      Packet
		rx     link.Rx
		reason DropReason
		answer complaint
	}{
		"no route":             {datagram(sender, distant, 0), toSelf, DropNoRoute, complaint{ICMPUnreachable, 0, 0}},
		"closed port":          {datagram(sender, own, 0), toSelf, DropNoListener, complaint{ICMPUnreachable, 4, 0}},
		"link-local source":    {datagram(before.LinkLocal(), distant, 0), toSelf, DropScope, complaint{ICMPUnreachable, 2, 0}},
		"hop limit":            {lastHop, toSelf, DropHopLimit, complaint{ICMPTimeExceeded, 0, 0}},
		"unknown protocol":     {raw(6, 1, 2), toSelf, DropUnsupported, complaint{ICMPParameterProblem, 1, 6}},
		"option 00 is skipped": {option(own, 0x1e), toSelf, DropNoListener, complaint{ICMPUnreachable, 4, 0}},
		"option 01":            {option(own, 0x5e), toSelf, DropUnsupported, complaint{}},
		"option 10, multicast": {option(AllNodes(), 0x9e), toAll, DropUnsupported, complaint{ICMPParameterProblem, 2, 42}},
		"option 11":            {option(own, 0xde), toSelf, DropUnsupported, complaint{ICMPParameterProblem, 2, 42}},
		"option 11, multicast": {option(AllNodes(), 0xde), toAll, DropUnsupported, complaint{}},
		"multicast":            {datagram(sender, AllNodes(), 0), toAll, DropNoListener, complaint{}},
		"link broadcast":       {datagram(sender, own, 0), toAll, DropNoListener, complaint{}},
		"an error":             {NewICMP(sender, distant, 64, ICMPUnreachable, 0, nil), toSelf, DropNoRoute, complaint{}},
		"no source":            {datagram(netip.IPv6Unspecified(), distant, 0), toSelf, DropScope, complaint{}},
		"multicast source":     {datagram(AllNodes(), own, 0), toSelf, DropMalformed, complaint{}},
		"another's link-local": {datagram(sender, after.LinkLocal(), 0), toSelf, DropScope, complaint{}},
		"checksum":             {corrupt, toSelf, DropChecksum, complaint{}},
		"cut short":            {corrupt[:44], toSelf, DropMalformed, complaint{}},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench()
			b.verdict = Verdict{}
			b.Receive(c.p, c.rx)
			assert.Equal(t, []DropReason{c.reason}, b.dropped)
			if c.answer.typ != 0 {
				out := b.only(t)
				assert.Equal(t, c.answer, complaintOf(t, out.Packet))
				assert.Equal(t, c.p.Src(), out.Dst())
			}
			assert.Empty(t, b.sent)
		})
	}
}

func TestErrorQuotesThePacketAsItsSourceSentIt(t *testing.T) {
	b := newBench()
	b.Receive(must(datagram(sender, own, 500).SetOption(OptionRPL, make([]byte, 4))), toSelf)
	m, err := b.only(t).ICMP()
	require.NoError(t, err)
	assert.Equal(t, []byte(datagram(sender, own, 500)[:meshQuote]), m.Body[4:])
	assert.Equal(t, ProtoUDP, m.Quoted().NextHeader())
}

func TestErrorsAreRateLimited(t *testing.T) {
	b := newBench()
	for range 1000 {
		b.Receive(datagram(sender, own, 0), toSelf)
		b.clock.Advance(10 * time.Millisecond)
	}
	assert.Len(t, b.sent, 4+9, "a burst, and then one a second")
}

func TestEchoIsAnsweredFromTheAddressAsked(t *testing.T) {
	b := newBench()
	require.NoError(t, b.AddAddr(ip("fd00::1")))
	for _, dst := range []netip.Addr{own, ip("fd00::1")} {
		b.Receive(NewICMP(sender, dst, 9, ICMPEchoRequest, 0, []byte{0, 1, 0, 2, 'x'}), toSelf)
		assert.Equal(t, NewICMP(dst, sender, 64, ICMPEchoReply, 0, []byte{0, 1, 0, 2, 'x'}), b.only(t).Packet)
	}
}

func TestPacketLeavesTheMeshWithoutRPLHeaders(t *testing.T) {
	b, want := newBench(), datagram(sender, outside, 9)
	b.Receive(must(slices.Clone(want).SetOption(OptionRPL, make([]byte, 4))), toSelf)
	want.SetHopLimit(63)
	assert.Equal(t, []Packet{want}, b.exited)
}

func TestUplinkIsToldTheMTUAndGetsNothingBack(t *testing.T) {
	b := newBench()
	b.ReceiveUplink(datagram(outside, distant, 1233))
	require.Len(t, b.exited, 1)
	assert.Equal(t, complaint{ICMPPacketTooBig, 0, 1280}, complaintOf(t, b.exited[0]))
	assert.Len(t, b.exited[0], MinMTU)
	b.ReceiveUplink(datagram(ip("fe80::1"), self.LinkLocal(), 0))
	b.ReceiveUplink(datagram(outside, outside, 0))
	assert.Equal(t, []DropReason{DropTooBig, DropScope, DropNoRoute}, b.dropped)
}

func TestTunnelsEndHereAndNestToABound(t *testing.T) {
	b, got := newBench(), 0
	_, err := b.ListenUDP(7, func(UDP) { got++ })
	require.NoError(t, err)
	p := []byte(datagram(outside, own, 0))
	for range 20 {
		p = raw(ProtoIPv6, p...)
		b.Receive(p, toSelf)
	}
	assert.Equal(t, maxDepth-1, got)
	b.dropped = nil
	b.Receive(raw(ProtoIPv6, datagram(after.LinkLocal(), own, 0)...), toSelf)
	assert.Equal(t, []DropReason{DropScope}, b.dropped)
}

func TestPacketsOfOthersAreOnlyOverheard(t *testing.T) {
	b := newBench()
	b.Receive(datagram(sender, distant, 0), link.Rx{Src: before, Dst: after})
	b.Receive(datagram(sender, distant, 0), toAll)
	assert.Equal(t, 1, b.overheard)
	assert.Empty(t, b.sent)
}

func TestSenderLearnsWhyItsPacketDidNotLeave(t *testing.T) {
	b := newBench()
	port, err := b.ListenUDP(0, nil)
	require.NoError(t, err)
	dst := netip.AddrPortFrom(distant, 7)
	assert.NoError(t, port.Send(dst, make([]byte, 1232), SendOptions{}))
	assert.ErrorIs(t, port.Send(dst, make([]byte, 1233), SendOptions{}), DropTooBig)
	assert.ErrorIs(t, port.Send(dst, nil, SendOptions{Src: sender}), DropNoAddress)
	assert.ErrorContains(t, port.Send(netip.MustParseAddrPort("10.0.0.1:7"), nil, SendOptions{}), "no IPv6 destination")
	b.linkErr = errors.New("busy")
	assert.ErrorIs(t, port.Send(dst, nil, SendOptions{}), DropQueueFull)
	b.RemoveAddr(own)
	assert.ErrorIs(t, port.Send(dst, nil, SendOptions{}), DropNoRoute)
	_, err = b.ListenUDP(port.Port(), nil)
	assert.ErrorIs(t, err, ErrPortInUse)
	port.Close()
	assert.ErrorIs(t, port.Send(dst, nil, SendOptions{}), ErrPortClosed)
}

func TestPacketToSelfArrivesAfterTheCall(t *testing.T) {
	b, got := newBench(), ""
	port, err := b.ListenUDP(7, func(m UDP) { got += string(m.Payload) })
	require.NoError(t, err)
	require.NoError(t, port.Send(netip.AddrPortFrom(own, 7), []byte("a"), SendOptions{}))
	require.NoError(t, port.Send(netip.AddrPortFrom(netip.IPv6Loopback(), 7), []byte("b"), SendOptions{}))
	assert.Empty(t, got)
	b.clock.Advance(time.Millisecond)
	assert.Equal(t, "ab", got)
	assert.Empty(t, b.sent)
}

func TestSourceHasTheLongestCommonPrefix(t *testing.T) {
	b, other := newBench(), ip("2001:db8:1::5")
	require.NoError(t, b.AddAddr(other))
	assert.Equal(t, own, b.Source(distant))
	assert.Equal(t, other, b.Source(outside))
	assert.Equal(t, self.LinkLocal(), b.Source(AllNodes()))
}

func TestGroupLastsUntilItsLastMemberLeaves(t *testing.T) {
	b, group := newBench(), ip("ff05::7")
	require.NoError(t, errors.Join(b.JoinGroup(group), b.JoinGroup(group)))
	b.LeaveGroup(group)
	assert.True(t, b.InGroup(group) && b.groups[group])
	b.LeaveGroup(group)
	assert.False(t, b.InGroup(group) || b.groups[group])
	assert.True(t, b.InGroup(ip("ff02::1:ff01:101")), "solicited node")
}

func TestTablesAreBounded(t *testing.T) {
	b := newBench()
	for limit, add := range map[int]func(a netip.Addr) error{
		maxAddrs - 2: func(a netip.Addr) error { return b.AddAddr(link.FromIP(a).In(outside)) },
		maxGroups:    b.JoinGroup,
		maxPorts:     func(netip.Addr) error { _, err := b.ListenUDP(0, nil); return err },
	} {
		a := ip("ff05::1")
		for range limit {
			require.NoError(t, add(a))
			a = a.Next()
		}
		assert.ErrorContains(t, add(a), "at most")
	}
}

func FuzzStack(f *testing.F) {
	for i, p := range samplePackets() {
		f.Add([]byte(p), i%3 == 2)
	}
	f.Fuzz(func(t *testing.T, packet []byte, uplink bool) {
		b, input := newBench(), slices.Clone(packet)
		if p, err := Parse(input); err == nil {
			p.SetChecksum() // or few inputs would get past it
		}
		want := slices.Clone(input)
		if uplink {
			b.ReceiveUplink(input)
		} else {
			b.Receive(input, toSelf)
		}
		require.Equal(t, want, input)
		require.Zero(t, b.depth)
		for _, p := range b.sent {
			require.Equal(t, p.Packet, must(Parse(p.Packet)))
		}
		for _, p := range b.exited {
			_, routed := must(Parse(p)).findSourceRoute()
			require.False(t, routed || p.Option(OptionRPL) != nil)
		}
	})
}
