package ipv6

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func raw(next Protocol, payload ...byte) []byte {
	h := Header{NextHeader: next, HopLimit: 64, Src: sender, Dst: own}
	return append(h.Append(nil, len(payload)), payload...)
}

func TestHeaderSurvivesEncoding(t *testing.T) {
	h := Header{TrafficClass: 0xb8, FlowLabel: 0xabcde, NextHeader: ProtoNone, HopLimit: 3, Src: sender, Dst: own}
	b := h.Append(nil, 0)
	assert.Equal(t, "6b8abcde00003b03", hex.EncodeToString(b[:8]))
	assert.Equal(t, h, must(Parse(append(b, "trailer"...))).Header())
	assert.Len(t, must(Parse(append(b, "trailer"...))), HeaderSize)
}

func TestMalformedPacketsAreRefusedWithTheReason(t *testing.T) {
	for want, b := range map[error][]byte{
		errShort:         raw(ProtoNone)[:39],
		errVersion:       append([]byte{0x40}, raw(ProtoNone)[1:]...),
		errLength:        raw(ProtoNone, 1, 2)[:41],
		errHeaderLength:  raw(ProtoRouting, 59, 1, 0, 0, 0, 0, 0, 0),
		errOptionLength:  raw(ProtoHopByHop, 59, 0, 0x63, 5, 0, 0, 0, 0),
		errHopByHopOrder: raw(ProtoDestination, 0, 0, 0, 0, 0, 0, 0, 0, 59, 0, 0, 0, 0, 0, 0, 0),
	} {
		_, err := Parse(b)
		assert.ErrorIs(t, err, want)
	}
}

func TestChecksumEqualsTheSumOfSixteenBitWords(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for size := range 200 {
		message := bytes.Repeat([]byte{0xff}, size)
		for range size % 7 {
			message[r.IntN(size)] = byte(r.Uint32())
		}
		all := slices.Concat(sender.AsSlice(), own.AsSlice(), []byte{0, 0, 0, byte(size), 0, 0, 0, 17}, message, []byte{0})
		var total uint32
		for i := 0; i+1 < len(all); i += 2 {
			total += uint32(all[i])<<8 | uint32(all[i+1])
			total = total&0xffff + total>>16
		}
		require.Equal(t, ^uint16(total), checksum(sender, own, ProtoUDP, message), "%d bytes", size)
	}
}

func TestUDPChecksumIsNeverZero(t *testing.T) {
	p := datagram(sender, own, 2)
	copy(p[48:], p[46:48]) // the payload now cancels the sum
	p.SetChecksum()
	assert.Equal(t, []byte{0xff, 0xff}, []byte(p[46:48]))
	assert.True(t, p.ChecksumOK())
	clear(p[46:48])
	assert.False(t, p.ChecksumOK())
}

func TestRPLOptionTakesExactlyEightBytes(t *testing.T) {
	plain := datagram(sender, own, 3)
	p := must(slices.Clone(plain).SetOption(OptionRPL, []byte{0x80, 30, 1, 0}))
	assert.Equal(t, []byte{17, 0, 0x63, 4, 0x80, 30, 1, 0}, p.Extension(ProtoHopByHop))
	assert.True(t, p.ChecksumOK())
	assert.Equal(t, plain, p.StripRPL())
}

func TestStrippingRPLLeavesOtherOptions(t *testing.T) {
	p := must(datagram(sender, outside, 3).SetOption(optionRouterAlert, []byte{0, 1}))
	want := slices.Clone(p)
	p = must(must(p.SetOption(OptionRPL, make([]byte, 4))).InsertSourceRoute([]netip.Addr{own, distant}))
	assert.Equal(t, want, p.StripRPL())
}

func TestEditsOfOptionsAgreeWithAMap(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	types := []OptionType{optionRouterAlert, OptionRPL, OptionRPL9008, 0x1e}
	plain := datagram(sender, own, 5)
	p, want := slices.Clone(plain), map[OptionType][]byte{}
	for step := range 2000 {
		if typ := types[r.IntN(len(types))]; r.IntN(2) == 0 {
			p = p.RemoveOption(typ)
			delete(want, typ)
		} else {
			want[typ] = bytes.Repeat([]byte{byte(step)}, r.IntN(20))
			p = must(p.SetOption(typ, want[typ]))
		}
		require.Equal(t, p, must(Parse(p)))
		require.True(t, p.ChecksumOK())
		for _, typ := range types {
			require.Equal(t, want[typ], p.Option(typ))
		}
		if len(want) == 0 {
			require.Equal(t, plain, p)
		}
	}
}

func TestHeadersThatDoNotFitLeaveThePacketAlone(t *testing.T) {
	big := datagram(sender, own, MaxPacketSize-HeaderSize-UDPHeaderSize-7)
	for name, edit := range map[string]func(Packet) (Packet, error){
		"option": func(p Packet) (Packet, error) { return p.SetOption(OptionRPL, make([]byte, 4)) },
		"route":  func(p Packet) (Packet, error) { return p.InsertSourceRoute(nil) },
	} {
		p, err := edit(slices.Clone(big))
		assert.ErrorIs(t, err, DropTooBig, name)
		assert.Equal(t, big, p, name)
	}
}

func TestExtensionGoesAfterTheHopByHopHeader(t *testing.T) {
	p := must(datagram(sender, own, 3).SetOption(OptionRPL, make([]byte, 4)))
	p = withExtension(p, ProtoDestination, []byte{0x1e, 1, 9})
	assert.Equal(t, []byte{60, 0, 0x63, 4, 0, 0, 0, 0, 17, 0, 0x1e, 1, 9, 0, 0, 0}, p.Payload()[:16])
}

func samplePackets() []Packet {
	echo := NewICMP(sender, own, 64, ICMPEchoRequest, 0, []byte{0, 1, 0, 2, 3})
	return []Packet{
		datagram(sender, own, 4), datagram(sender, outside, 4), datagram(outside, distant, 4), echo,
		must(datagram(sender, distant, 4).SetOption(OptionRPL, make([]byte, 4))),
		must(datagram(sender, distant, 4).InsertSourceRoute([]netip.Addr{own, after.In(mesh)})),
		withExtension(datagram(sender, own, 4), ProtoDestination, []byte{0x9e, 0}),
		raw(ProtoIPv6, echo...),
		NewICMP(sender, own, 64, ICMPUnreachable, 0, append(make([]byte, 4), echo...)),
	}
}

func FuzzPacket(f *testing.F) {
	for _, p := range samplePackets() {
		f.Add([]byte(p), uint8(OptionRPL), uint8(4))
	}
	f.Fuzz(func(t *testing.T, b []byte, typ, size uint8) {
		p, err := Parse(slices.Clone(b))
		if err != nil || isPadding(typ) {
			return
		}
		if m, err := p.ICMP(); err == nil {
			m.Echo()
			m.Quoted()
		}
		proto, upper := p.Upper()
		upper = slices.Clone(upper)
		check := func() {
			require.Equal(t, p, must(Parse(p)))
			gotProto, got := p.Upper()
			require.Equal(t, proto, gotProto)
			require.Equal(t, upper, got)
		}
		data := bytes.Repeat([]byte{7}, int(size))
		if p, err = p.SetOption(OptionType(typ), data); err == nil {
			require.Equal(t, data, p.Option(OptionType(typ)))
		}
		check()
		p = p.RemoveOption(OptionType(typ))
		require.Nil(t, p.Option(OptionType(typ)))
		check()
		p = p.StripRPL()
		require.Equal(t, p.Dst(), p.FinalDst())
		check()
	})
}
