package layers

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"

	"github.com/google/gopacket"
	golayers "github.com/google/gopacket/layers"

	"github.com/dodag-go/dodag/internal/capture"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// IEEE802154 is a MAC frame. Decoding keeps HasFCS and Cipher, which the caller sets.
type IEEE802154 struct {
	golayers.BaseLayer
	mac802154.Header
	// PayloadIEs holds the payload information elements as they are on the air.
	PayloadIEs []byte
	// Sealed says that the frame is secured and there is no Cipher, so that the
	// payload is as it was on the air, integrity code included.
	Sealed bool

	// HasFCS says that the frame ends in its FCS, which is checked and computed.
	HasFCS bool
	// Cipher, if set, opens and seals a secured frame.
	Cipher *mac802154.Cipher
}

// LayerType implements [gopacket.Layer].
func (*IEEE802154) LayerType() gopacket.LayerType { return typeIEEE802154 }

// CanDecode implements [gopacket.DecodingLayer].
func (*IEEE802154) CanDecode() gopacket.LayerClass { return typeIEEE802154 }

// NextLayerType implements [gopacket.DecodingLayer].
func (l *IEEE802154) NextLayerType() gopacket.LayerType {
	const dispatchKind = 0xc0 // zero for other protocols (RFC 4944 section 5.1)
	if l.Type == mac802154.FrameData && !l.Sealed && len(l.Payload) > 0 && l.Payload[0]&dispatchKind != 0 {
		return typeSixLoWPAN
	}
	return gopacket.LayerTypePayload
}

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *IEEE802154) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) (err error) {
	if l.HasFCS {
		if data, err = cutFCS(data, mac802154.FCSSize); err != nil {
			return err
		}
	}
	n, err := l.Decode(data)
	if err != nil {
		if errors.Is(err, mac802154.ErrTruncated) {
			df.SetTruncated()
		}
		return err
	}
	l.Contents, l.Payload, l.PayloadIEs = data[:n], data[n:], nil
	if l.Sealed = l.Secured && l.Cipher == nil; l.Sealed {
		return nil
	}
	if l.Secured {
		if l.Payload, err = l.Cipher.Open(nil, &l.Header, data, n); err != nil {
			return err
		}
	}
	l.PayloadIEs, l.Payload, err = l.CutPayloadIEs(l.Payload)
	return err
}

// SerializeTo implements [gopacket.SerializableLayer].
func (l *IEEE802154) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) (err error) {
	var frame []byte
	switch payload := slices.Concat(l.PayloadIEs, b.Bytes()); {
	case !l.Secured || l.Sealed:
		frame = append(l.Append(nil), payload...)
	case l.Cipher == nil:
		return errors.New("802.15.4: a secured frame needs a Cipher")
	default:
		if frame, err = l.Cipher.Seal(nil, &l.Header, payload); err != nil {
			return err
		}
	}
	if l.HasFCS {
		frame = mac802154.AppendFCS(frame)
	}
	return replace(b, frame)
}

// LinkFlow implements [gopacket.LinkLayer].
func (l *IEEE802154) LinkFlow() gopacket.Flow {
	be := binary.BigEndian
	return gopacket.NewFlow(EndpointIEEE802154, be.AppendUint64(nil, uint64(l.Src)), be.AppendUint64(nil, uint64(l.Dst)))
}

func formatEndpoint(raw []byte) string {
	var a link.Addr
	for _, b := range raw {
		a = a<<8 | link.Addr(b)
	}
	return a.String()
}

// cutFCS checks and removes an FCS of 0, 2 or 4 bytes.
func cutFCS(frame []byte, size int) ([]byte, error) {
	switch end := len(frame) - size; {
	case end < 0,
		size == mac802154.FCSSize && mac802154.FCS(frame) != 0,
		size == crc32.Size && crc32.ChecksumIEEE(frame[:end]) != binary.LittleEndian.Uint32(frame[end:]):
		return nil, ErrFCS
	default:
		return frame[:end], nil
	}
}

// TAP is the header that link type 283 puts before a frame. It checks the
// frame's FCS, and leaves that out of its payload.
type TAP struct {
	golayers.BaseLayer
	Channel    uint16
	HasChannel bool
	Signal     link.Signal
}

// LayerType implements [gopacket.Layer].
func (*TAP) LayerType() gopacket.LayerType { return typeTAP }

// CanDecode implements [gopacket.DecodingLayer].
func (*TAP) CanDecode() gopacket.LayerClass { return typeTAP }

// NextLayerType implements [gopacket.DecodingLayer].
func (*TAP) NextLayerType() gopacket.LayerType { return typeIEEE802154 }

// DecodeFromBytes implements [gopacket.DecodingLayer].
func (l *TAP) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) error {
	var h capture.TAP
	n, err := h.Decode(data)
	if err != nil {
		return err
	}
	*l = TAP{Channel: h.Channel, HasChannel: h.HasChannel, Signal: h.Signal}
	l.Contents = data[:n]
	l.Payload, err = cutFCS(data[n:], h.FCSSize)
	return err
}
