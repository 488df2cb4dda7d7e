package capture

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/sixlowpan"
)

// Limits of reassembly.
const (
	reassemblies      = 256
	reassemblyTimeout = 60 * time.Second // RFC 4944 section 5.3
)

var (
	errMiscounted = errors.New("the fragments count compressed bytes, against RFC 6282")
	errRFRAGAck   = errors.New("unsupported: acknowledgement of recoverable fragments (RFC 8931)")
	errRFRAGFirst = errors.New("a recoverable fragment comes without its first")
)

// firstFragment is what a packet's later fragments need to know of its first.
type firstFragment struct {
	sixlowpan.Expansion
	compressed   []byte
	expandedSize int
	// miscounted says that sizes and offsets are those of the compressed packet,
	// as in some early stacks: the second fragment starts inside the first.
	miscounted bool
}

func (d *Decoder) fragment(data []byte, id sixlowpan.Datagram) error {
	f, h := &d.frame, &d.frame.Lowpan
	var first *firstFragment
	if h.First {
		x, err := d.expand(data, id.Src, id.Dst, id.Size)
		if err != nil {
			return err
		}
		first = d.firsts.put(id)
		*first = firstFragment{Expansion: x, compressed: append(first.compressed[:0], data...), expandedSize: len(d.expanded)}
		data = d.expanded
	} else if first = d.firsts.get(id); first == nil {
		first = &firstFragment{}
	} else if h.Offset == len(first.compressed) && h.Offset < first.expandedSize {
		first.miscounted = true
		_, _ = d.fragments.Add(id, 0, first.compressed, f.Time) // it displaces its expansion
	}
	packet, err := d.fragments.Add(id, h.Offset, data, f.Time)
	switch {
	case packet == nil:
		return err
	case first.miscounted:
		f.fail(errMiscounted)
		return d.compressedPacket(packet, id.Src, id.Dst)
	}
	return d.expandedPacket(packet, first.Expansion)
}

const dispatchRFRAG = 0xe8 // 1110100E, and 1110101E for its acknowledgement

// recoverable joins the fragments of RFC 8931, which cut up the compressed packet.
type recoverable struct {
	fragments sixlowpan.Reassembler
	sizes     recent[int] // only a first fragment tells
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
		*r.sizes.put(id) = offset
		offset = 0
	}
	size := r.sizes.get(id)
	if size == nil {
		return nil, errRFRAGFirst
	}
	id.Size, f.recoverable = *size, true
	f.Lowpan.Fragment, f.Lowpan.First, f.Lowpan.Tag, f.Lowpan.Size, f.Lowpan.Offset = true, first, id.Tag, id.Size, offset
	return r.fragments.Add(id, offset, b[headerSize:], f.Time)
}

// recent holds something for each of the latest fragmented packets.
type recent[V any] struct {
	keys   [reassemblies]sixlowpan.Datagram
	values [reassemblies]V
	count  int
}

// put returns the place for id, which may still hold another's value.
func (r *recent[V]) put(id sixlowpan.Datagram) *V {
	if v := r.get(id); v != nil {
		return v
	}
	i := r.count % reassemblies
	r.keys[i] = id
	r.count++
	return &r.values[i]
}

func (r *recent[V]) get(id sixlowpan.Datagram) *V {
	for n := r.count - 1; n >= max(0, r.count-reassemblies); n-- {
		if i := n % reassemblies; r.keys[i] == id {
			return &r.values[i]
		}
	}
	return nil
}
