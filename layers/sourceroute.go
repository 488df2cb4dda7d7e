package layers

import (
	"errors"

	"github.com/google/gopacket"
	golayers "github.com/google/gopacket/layers"

	"github.com/dodag-go/dodag/ipv6"
)

const routingTypeRPL = 3

var errShortRoute = errors.New("the packet ends inside its routing header")

// SourceRoute is RPL's routing header (RFC 6554), which gopacket refuses. In a
// [gopacket.DecodingLayerParser] it takes the place of gopacket's routing layer.
type SourceRoute struct {
	golayers.BaseLayer
	ipv6.SourceRoute
	NextHeader golayers.IPProtocol
}

// LayerType implements [gopacket.Layer].
func (*SourceRoute) LayerType() gopacket.LayerType { return typeSourceRoute }

// CanDecode implements [gopacket.DecodingLayer].
func (*SourceRoute) CanDecode() gopacket.LayerClass {
	return gopacket.NewLayerClassMap([]gopacket.LayerType{typeSourceRoute, golayers.LayerTypeIPv6Routing})
}

// NextLayerType implements [gopacket.DecodingLayer].
func (l *SourceRoute) NextLayerType() gopacket.LayerType { return l.NextHeader.LayerType() }

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *SourceRoute) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) (err error) {
	if len(data) < 2 || len(data) < 8+8*int(data[1]) {
		df.SetTruncated()
		return errShortRoute
	}
	size := 8 + 8*int(data[1])
	l.Contents, l.Payload, l.NextHeader = data[:size], data[size:], golayers.IPProtocol(data[0])
	l.SourceRoute, err = ipv6.ParseSourceRoute(l.Contents)
	return err
}

// SerializeTo implements [gopacket.SerializableLayer]. It writes the header
// that was decoded; [ipv6.Packet.InsertSourceRoute] makes a new one.
func (l *SourceRoute) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	if len(l.Contents) == 0 {
		return errors.New("the source route is empty")
	}
	return prepend(b, append([]byte{byte(l.NextHeader)}, l.Contents[1:]...))
}
