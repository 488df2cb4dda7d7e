// Package layers adds IEEE 802.15.4, 6LoWPAN and RPL to gopacket, with the
// codecs that the stack itself uses. IPv6, UDP and ICMPv6 stay gopacket's own.
//
// Give a [Decoder] to [gopacket.NewPacket] or [gopacket.NewPacketSource]. Each
// layer is also a [gopacket.DecodingLayer], and all but [TAP] serialize. The
// package registers its layer types and changes none of gopacket's decoders.
package layers

import (
	"errors"

	"github.com/google/gopacket"
	golayers "github.com/google/gopacket/layers"
)

// The link types of 802.15.4 captures, as pcapgo reports them.
const (
	LinkTypeIEEE802154      golayers.LinkType = 195 // with FCS
	LinkTypeIEEE802154PHY   golayers.LinkType = 215 // with preamble, length and FCS
	LinkTypeIEEE802154NoFCS golayers.LinkType = 230
	LinkTypeIEEE802154TAP   golayers.LinkType = 283 & 0xff // gopacket keeps 8 bits
)

// The numbers of the layer types. The layers return these and not the
// variables below, whose decoders refer to the layers.
const (
	typeTAP gopacket.LayerType = 1540 + iota
	typeIEEE802154
	typeSixLoWPAN
	typeSourceRoute
	typeDIS
	typeDIO
	typeDAO
	typeDAOAck
)

// The layer types. As a decoder, each goes on to the layers above it with no
// context, key or reassembly; LayerTypeIEEE802154 takes a frame without FCS.
var (
	LayerTypeTAP         = register(typeTAP, "IEEE802154TAP", stateless((*Decoder).tap))
	LayerTypeIEEE802154  = register(typeIEEE802154, "IEEE802154", stateless((*Decoder).bareFrame))
	LayerTypeSixLoWPAN   = register(typeSixLoWPAN, "SixLoWPAN", stateless((*Decoder).bareLowpan))
	LayerTypeSourceRoute = register(typeSourceRoute, "RPLSourceRoute", decodeRouting)
	LayerTypeDIS         = register(typeDIS, "RPLDIS", decodeLast[DIS])
	LayerTypeDIO         = register(typeDIO, "RPLDIO", decodeLast[DIO])
	LayerTypeDAO         = register(typeDAO, "RPLDAO", decodeLast[DAO])
	LayerTypeDAOAck      = register(typeDAOAck, "RPLDAOAck", decodeLast[DAOAck])
)

// EndpointIEEE802154 is the type of the endpoints of [IEEE802154.LinkFlow].
var EndpointIEEE802154 = gopacket.RegisterEndpointType(int(typeIEEE802154),
	gopacket.EndpointTypeMetadata{Name: "IEEE802154", Formatter: formatEndpoint})

// ErrFCS means that a frame's check sequence is wrong.
var ErrFCS = errors.New("802.15.4: bad FCS")

func register(t gopacket.LayerType, name string, decode gopacket.DecodeFunc) gopacket.LayerType {
	return gopacket.RegisterLayerType(int(t), gopacket.LayerTypeMetadata{Name: name, Decoder: decode})
}

func stateless(decode func(*Decoder, []byte, gopacket.PacketBuilder) error) gopacket.DecodeFunc {
	return func(data []byte, p gopacket.PacketBuilder) error { return decode(new(Decoder), data, p) }
}

func prepend(b gopacket.SerializeBuffer, data []byte) error {
	room, err := b.PrependBytes(len(data))
	copy(room, data)
	return err
}

// replace makes data the buffer's bytes, for a layer that rewrites its payload.
func replace(b gopacket.SerializeBuffer, data []byte) error {
	above := b.Layers()
	if err := b.Clear(); err != nil {
		return err
	}
	for _, t := range above {
		b.PushLayer(t)
	}
	return prepend(b, data)
}
