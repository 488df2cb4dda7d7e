package layers

import (
	"bytes"
	"time"

	"github.com/google/gopacket"
	golayers "github.com/google/gopacket/layers"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/mac802154"
	"github.com/dodag-go/dodag/sixlowpan"
)

// A Decoder is a [gopacket.Decoder] for the frames of one capture. It joins
// fragments: a packet's layers stand at its last one. So it wants the frames in
// order, without [gopacket.Lazy], and is not safe for concurrent use.
type Decoder struct {
	// LinkType is one of this package's, or raw IPv6. Any other is left to gopacket.
	LinkType golayers.LinkType
	// Contexts are the network's compression contexts.
	Contexts sixlowpan.Contexts
	// Cipher, if set, checks and decrypts secured frames.
	Cipher *mac802154.Cipher

	fragments sixlowpan.Reassembler
	// ticks counts fragments. It stands for time, which gopacket tells no decoder.
	ticks time.Duration
}

// Decode implements [gopacket.Decoder].
func (d *Decoder) Decode(data []byte, p gopacket.PacketBuilder) error {
	const phyHeaderSize = 6
	switch t := d.LinkType; {
	case t == LinkTypeIEEE802154:
		return d.frame(data, p, true)
	case t == LinkTypeIEEE802154PHY:
		return d.frame(data[min(phyHeaderSize, len(data)):], p, true)
	case t == LinkTypeIEEE802154NoFCS:
		return d.bareFrame(data, p)
	case t == LinkTypeIEEE802154TAP:
		return d.tap(data, p)
	case t == golayers.LinkTypeIPv6, t == golayers.LinkTypeRaw && len(data) > 0 && data[0]>>4 == 6:
		return decodeIPv6(data, p)
	}
	return d.LinkType.Decode(data, p)
}

func (d *Decoder) tap(data []byte, p gopacket.PacketBuilder) error {
	if err := add(new(TAP), data, p); err != nil {
		return err
	}
	return next(p, d.bareFrame)
}

func (d *Decoder) bareFrame(data []byte, p gopacket.PacketBuilder) error {
	return d.frame(data, p, false)
}

func (d *Decoder) frame(data []byte, p gopacket.PacketBuilder, hasFCS bool) error {
	l := &IEEE802154{HasFCS: hasFCS, Cipher: d.Cipher}
	if err := add(l, data, p); err != nil {
		return err
	}
	p.SetLinkLayer(l)
	if l.NextLayerType() != typeSixLoWPAN {
		return p.NextDecoder(gopacket.LayerTypePayload)
	}
	return next(p, func(data []byte, p gopacket.PacketBuilder) error { return d.lowpan(data, p, l) })
}

func (d *Decoder) bareLowpan(data []byte, p gopacket.PacketBuilder) error {
	return d.lowpan(data, p, nil)
}

func (d *Decoder) lowpan(data []byte, p gopacket.PacketBuilder, frame *IEEE802154) error {
	l := &SixLoWPAN{Frame: frame, Contexts: &d.Contexts}
	if err := add(l, data, p); err != nil {
		return err
	}
	if l.Fragment {
		const slots, lifetime = 256, 10_000 // fragments
		d.fragments.Slots, d.fragments.Timeout = slots, lifetime
		d.ticks++
		packet, err := d.fragments.Add(l.Datagram(), l.Offset, l.Payload, d.ticks)
		switch {
		case err != nil:
			return err
		case packet == nil:
			return p.NextDecoder(gopacket.LayerTypeFragment)
		}
		l.Payload, l.Reassembled = bytes.Clone(packet), true
	}
	return next(p, decodeIPv6)
}

// decodeIPv6 walks the headers itself, since gopacket's decoders stop at RPL's.
func decodeIPv6(data []byte, p gopacket.PacketBuilder) error {
	l := new(golayers.IPv6)
	// gopacket's own test would call every packet with a hop-by-hop header truncated.
	err := l.DecodeFromBytes(data, gopacket.NilDecodeFeedback)
	if len(data) < ipv6.HeaderSize+int(l.Length) {
		p.SetTruncated()
	}
	if err != nil {
		return err
	}
	p.AddLayer(l)
	p.SetNetworkLayer(l)
	if l.HopByHop == nil {
		return nextHeader(p, l.NextHeader)
	}
	p.AddLayer(l.HopByHop)
	return nextHeader(p, l.HopByHop.NextHeader)
}

func nextHeader(p gopacket.PacketBuilder, proto golayers.IPProtocol) error {
	switch ipv6.Protocol(proto) {
	case ipv6.ProtoIPv6:
		return next(p, decodeIPv6)
	case ipv6.ProtoRouting:
		return next(p, decodeRouting)
	case ipv6.ProtoDestination:
		return next(p, decodeDestination)
	case ipv6.ProtoICMP:
		return next(p, decodeICMP)
	}
	return p.NextDecoder(proto)
}

func decodeRouting(data []byte, p gopacket.PacketBuilder) error {
	l := new(SourceRoute)
	if len(data) > 2 && data[2] != routingTypeRPL {
		return golayers.LayerTypeIPv6Routing.Decode(data, p)
	}
	if err := add(l, data, p); err != nil {
		return err
	}
	return nextHeader(p, l.NextHeader)
}

func decodeDestination(data []byte, p gopacket.PacketBuilder) error {
	l := new(golayers.IPv6Destination)
	if err := add(l, data, p); err != nil {
		return err
	}
	return nextHeader(p, l.NextHeader)
}

func decodeICMP(data []byte, p gopacket.PacketBuilder) error {
	l := new(ICMPv6)
	if err := add(&l.ICMPv6, data, p); err != nil {
		return err
	}
	return p.NextDecoder(l.NextLayerType())
}

// decodeLast decodes a layer that has no payload.
func decodeLast[L any, P interface {
	*L
	layer
}](data []byte, p gopacket.PacketBuilder) error {
	return add(P(new(L)), data, p)
}

type layer interface {
	gopacket.Layer
	DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error
}

func add(l layer, data []byte, p gopacket.PacketBuilder) error {
	err := l.DecodeFromBytes(data, p)
	if err == nil {
		p.AddLayer(l)
	}
	return err
}

func next(p gopacket.PacketBuilder, decode gopacket.DecodeFunc) error { return p.NextDecoder(decode) }
