package capture

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math/bits"
	"strconv"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
	"github.com/dodag-go/dodag/sixlowpan"
)

var (
	errEncrypted  = errors.New("encrypted, and no key is given")
	errRFRAGAck   = errors.New("unsupported: acknowledgement of recoverable fragments (RFC 8931)")
	errRFRAGFirst = errors.New("a recoverable fragment comes without its first")
)

// unknownContext is the number of a context that a frame uses.
type unknownContext uint8

func (id unknownContext) Error() string {
	return "context " + strconv.Itoa(int(id)) + " is unknown, so zeros stand for its prefix"
}

// wpan decodes a frame without FCS.
func (d *Decoder) wpan(frame []byte) error {
	f := &d.frame
	n, err := f.MAC.Decode(frame)
	if err != nil {
		return err
	}
	f.HasMAC = true
	payload := frame[n:]
	if f.MAC.Secured {
		if payload, err = d.unsecure(frame, n); err != nil {
			return err
		}
	}
	if _, payload, err = f.MAC.CutPayloadIEs(payload); err != nil {
		return err
	}
	if f.MAC.Type != mac802154.FrameData || len(payload) == 0 {
		return nil
	}
	return d.lowpan(cutFramer(payload, len(frame)))
}

func (d *Decoder) unsecure(frame []byte, n int) (payload []byte, err error) {
	h := &d.frame.MAC
	switch level := h.Security.Level; {
	case d.cipher != nil:
		d.plain, err = d.cipher.Open(d.plain[:0], h, frame, n)
		return d.plain, err
	case level.Encrypts() || h.Version == mac802154.Version2003:
		return nil, errEncrypted
	case len(frame)-n < level.MICSize():
		return nil, mac802154.ErrTruncated
	default:
		return frame[n : len(frame)-level.MICSize()], nil
	}
}

// cutFramer removes ContikiMAC's optional header and padding: a zero, the true
// length, and after the payload filler up to the shortest frame.
func cutFramer(payload []byte, frameSize int) []byte {
	const shortestFrame = 43
	if len(payload) < 3 || payload[0] != 0 {
		return payload
	}
	if end := 2 + int(payload[1]); end == len(payload) || end < len(payload) && frameSize == shortestFrame {
		return payload[2:end]
	}
	return payload
}

func (d *Decoder) lowpan(payload []byte) error {
	f, h := &d.frame, &d.frame.Lowpan
	n, err := h.Decode(payload)
	if err != nil {
		return err
	}
	data, src, dst := payload[n:], cmp.Or(h.Originator, f.MAC.Src), cmp.Or(h.Final, f.MAC.Dst)
	if !h.Fragment && data[0]&0xfc == dispatchRFRAG {
		if data, err = d.recoverable.add(f, data, src, dst); data == nil {
			return err
		}
	} else if h.Fragment {
		return d.fragment(data, sixlowpan.Datagram{Src: src, Dst: dst, Size: h.Size, Tag: h.Tag})
	}
	x, err := d.expand(data, src, dst, 0)
	if err != nil {
		return err
	}
	return d.expandedPacket(d.expanded, x)
}

func (d *Decoder) expand(data []byte, src, dst link.Addr, size int) (x sixlowpan.Expansion, err error) {
	d.expanded, x, err = sixlowpan.Expander{Contexts: &d.contexts.Contexts}.Expand(d.expanded[:0], data, src, dst, size)
	return x, err
}

func (d *Decoder) fragment(data []byte, id sixlowpan.Datagram) error {
	h := &d.frame.Lowpan
	if h.First {
		x, err := d.expand(data, id.Src, id.Dst, id.Size)
		if err != nil {
			return err
		}
		if old, _ := d.incomplete.get(id); x != old {
			d.incomplete.put(id, x)
		}
		data = d.expanded
	}
	packet, err := d.fragments.Add(id, h.Offset, data, d.frame.Time)
	if packet == nil {
		return err
	}
	x, _ := d.incomplete.get(id)
	return d.expandedPacket(packet, x)
}

func (d *Decoder) expandedPacket(packet []byte, x sixlowpan.Expansion) error {
	if x.MissingContexts != 0 {
		d.frame.fail(unknownContext(bits.TrailingZeros16(x.MissingContexts)))
	}
	return d.packet(packet, x == sixlowpan.Expansion{})
}

const dispatchRFRAG = 0xe8 // 1110100E, and 1110101E for its acknowledgement

// recoverable joins the fragments of RFC 8931, which cut up the compressed packet.
type recoverable struct {
	fragments sixlowpan.Reassembler
	sizes     recent[sixlowpan.Datagram, int] // only a first fragment tells
}

// add returns the compressed packet once it is whole.
func (r *recoverable) add(f *Frame, b []byte, src, dst link.Addr) ([]byte, error) {
	const headerSize, isAck, sequenceMask = 6, 0x02, 0x7c
	if b[0]&isAck != 0 {
		return nil, errRFRAGAck
	}
	if len(b) < headerSize {
		return nil, sixlowpan.ErrTruncated
	}
	id := sixlowpan.Datagram{Src: src, Dst: dst, Tag: uint16(b[1])}
	first, offset := b[2]&sequenceMask == 0, int(binary.BigEndian.Uint16(b[4:]))
	if first { // its offset field holds the size
		r.sizes.put(id, offset)
		offset = 0
	}
	var known bool
	if id.Size, known = r.sizes.get(id); !known {
		return nil, errRFRAGFirst
	}
	f.Lowpan.Fragment, f.Lowpan.First, f.Lowpan.Tag, f.Lowpan.Size, f.Lowpan.Offset = true, first, id.Tag, id.Size, offset
	return r.fragments.Add(id, offset, b[headerSize:], f.Time)
}
