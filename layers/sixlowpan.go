package layers

import (
	"cmp"
	"errors"
	"math"

	"github.com/google/gopacket"
	golayers "github.com/google/gopacket/layers"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/sixlowpan"
)

// SixLoWPAN is the adaptation layer. Its contents are all of the frame's payload,
// and its payload is the expanded IPv6 packet, or a fragment's piece of that.
// Decoding keeps Frame and Contexts, which the caller sets.
type SixLoWPAN struct {
	golayers.BaseLayer
	sixlowpan.Header
	// Expansion tells what the headers that this frame holds lack.
	sixlowpan.Expansion
	// Reassembled says that a [Decoder] has made the whole packet the payload.
	Reassembled bool

	// Frame gives the link addresses that elided IPv6 addresses come from.
	Frame *IEEE802154
	// Contexts may be nil. Zeros stand for the prefix of one that is missing.
	Contexts *sixlowpan.Contexts

	expanded []byte
}

// LayerType implements [gopacket.Layer].
func (*SixLoWPAN) LayerType() gopacket.LayerType { return typeSixLoWPAN }

// CanDecode implements [gopacket.DecodingLayer].
func (*SixLoWPAN) CanDecode() gopacket.LayerClass { return typeSixLoWPAN }

// NextLayerType implements [gopacket.DecodingLayer].
func (l *SixLoWPAN) NextLayerType() gopacket.LayerType {
	if l.Fragment && !l.Reassembled {
		return gopacket.LayerTypeFragment
	}
	return golayers.LayerTypeIPv6
}

// Datagram names the packet of a fragment, for a [sixlowpan.Reassembler].
func (l *SixLoWPAN) Datagram() sixlowpan.Datagram {
	var src, dst link.Addr
	if l.Frame != nil {
		src, dst = l.Frame.Src, l.Frame.Dst
	}
	return sixlowpan.Datagram{Src: cmp.Or(l.Originator, src), Dst: cmp.Or(l.Final, dst), Size: l.Size, Tag: l.Tag}
}

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *SixLoWPAN) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	n, err := l.Decode(data)
	l.Contents, l.Payload, l.Expansion, l.Reassembled = data, data[n:], sixlowpan.Expansion{}, false
	if err == nil && (l.First || !l.Fragment) {
		id := l.Datagram()
		l.expanded, l.Expansion, err = sixlowpan.Expander{Contexts: l.Contexts}.Expand(l.expanded[:0], data[n:], id.Src, id.Dst, id.Size)
		l.Payload = l.expanded
	}
	if errors.Is(err, sixlowpan.ErrTruncated) {
		df.SetTruncated()
	}
	return err
}

// SerializeTo implements [gopacket.SerializableLayer]. It compresses the IPv6
// packet in the buffer as far as RFC 6282 allows without loss. It writes no mesh
// or fragment header; a [sixlowpan.Link] cuts packets into frames.
func (l *SixLoWPAN) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	if l.Header != (sixlowpan.Header{}) {
		return sixlowpan.UnsupportedError("serializing a mesh or fragment header")
	}
	c := sixlowpan.Compressor{Contexts: l.Contexts, ExtensionHeaders: true}
	id, packet := l.Datagram(), b.Bytes()
	headers, n, err := c.Compress(nil, packet, id.Src, id.Dst, math.MaxInt)
	if err != nil {
		return err
	}
	return replace(b, append(headers, packet[n:]...))
}
