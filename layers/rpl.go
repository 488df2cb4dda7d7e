package layers

import (
	"github.com/google/gopacket"
	golayers "github.com/google/gopacket/layers"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/rpl"
)

// ICMPv6 is gopacket's layer, but it leads on to RPL's messages. It is for a
// [gopacket.DecodingLayerParser]; the packets of a [Decoder] hold gopacket's own.
type ICMPv6 struct{ golayers.ICMPv6 }

// NextLayerType implements [gopacket.DecodingLayer].
func (l *ICMPv6) NextLayerType() gopacket.LayerType {
	if code := l.TypeCode.Code(); ipv6.ICMPType(l.TypeCode.Type()) == ipv6.ICMPRPL && code <= rpl.CodeDAOAck {
		return typeDIS + gopacket.LayerType(code)
	}
	return l.ICMPv6.NextLayerType()
}

// message is what the layers of RPL's messages share: they end the packet.
type message struct{ contents []byte }

// LayerContents implements [gopacket.Layer].
func (m *message) LayerContents() []byte { return m.contents }

// LayerPayload implements [gopacket.Layer].
func (*message) LayerPayload() []byte { return nil }

// NextLayerType implements [gopacket.DecodingLayer].
func (*message) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// DIS is a DODAG Information Solicitation, after its ICMPv6 header.
type DIS struct {
	message
	rpl.DIS
}

// LayerType implements [gopacket.Layer].
func (*DIS) LayerType() gopacket.LayerType { return typeDIS }

// CanDecode implements [gopacket.DecodingLayer].
func (*DIS) CanDecode() gopacket.LayerClass { return typeDIS }

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *DIS) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) error {
	l.contents = data
	return l.Decode(data)
}

// SerializeTo implements [gopacket.SerializableLayer].
func (l *DIS) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return prepend(b, l.Append(nil))
}

// DIO is a DODAG Information Object, after its ICMPv6 header.
type DIO struct {
	message
	rpl.DIO
}

// LayerType implements [gopacket.Layer].
func (*DIO) LayerType() gopacket.LayerType { return typeDIO }

// CanDecode implements [gopacket.DecodingLayer].
func (*DIO) CanDecode() gopacket.LayerClass { return typeDIO }

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *DIO) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) error {
	l.contents = data
	return l.Decode(data)
}

// SerializeTo implements [gopacket.SerializableLayer].
func (l *DIO) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return prepend(b, l.Append(nil))
}

// DAO is a Destination Advertisement Object, after its ICMPv6 header.
type DAO struct {
	message
	rpl.DAO
}

// LayerType implements [gopacket.Layer].
func (*DAO) LayerType() gopacket.LayerType { return typeDAO }

// CanDecode implements [gopacket.DecodingLayer].
func (*DAO) CanDecode() gopacket.LayerClass { return typeDAO }

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *DAO) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) error {
	l.contents = data
	return l.Decode(data)
}

// SerializeTo implements [gopacket.SerializableLayer].
func (l *DAO) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return prepend(b, l.Append(nil))
}

// DAOAck is the answer to a [DAO], after its ICMPv6 header.
type DAOAck struct {
	message
	rpl.DAOAck
}

// LayerType implements [gopacket.Layer].
func (*DAOAck) LayerType() gopacket.LayerType { return typeDAOAck }

// CanDecode implements [gopacket.DecodingLayer].
func (*DAOAck) CanDecode() gopacket.LayerClass { return typeDAOAck }

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *DAOAck) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) error {
	l.contents = data
	return l.Decode(data)
}

// SerializeTo implements [gopacket.SerializableLayer].
func (l *DAOAck) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return prepend(b, l.Append(nil))
}
