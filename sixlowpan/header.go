package sixlowpan

import (
	"encoding/binary"
	"errors"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

// ErrTruncated means that a frame ends inside a 6LoWPAN header.
var ErrTruncated = errors.New("6LoWPAN: the frame ends inside a header")

var errFragmentSize = errors.New("6LoWPAN: a fragment does not fit its datagram's size")

// An UnsupportedError names something that is valid but not implemented.
type UnsupportedError string

func (e UnsupportedError) Error() string { return "6LoWPAN: unsupported: " + string(e) }

// Dispatch values (RFC 4944 section 5.1, RFC 6282 section 3.1).
const (
	dispatchIPv6      = 0x41
	dispatchHC1       = 0x42
	dispatchBroadcast = 0x50
	dispatchIPHC      = 0x60 // 011xxxxx
	dispatchMesh      = 0x80 // 10xxxxxx
	dispatchFrag1     = 0xc0 // 11000xxx
	dispatchFragN     = 0xe0 // 11100xxx

	frag1Size = 4
	fragNSize = 5

	// maxDatagramSize is the longest packet that a fragment header can describe.
	maxDatagramSize = 1<<11 - 1
)

// Header holds the optional headers of RFC 4944 that come before a packet or
// a piece of one: mesh, broadcast and fragment.
type Header struct {
	// Originator and Final are the addresses of a mesh header, or 0. They then
	// stand for the frame's own in expansion and reassembly.
	Originator, Final link.Addr

	Fragment bool // a fragment header gave Size, Tag and Offset
	First    bool // the fragment holds the packet's compressed header
	Tag      uint16
	Size     int // of the whole packet, expanded
	Offset   int // in bytes
}

// Decode reads the headers that start a frame's payload and returns their length.
func (h *Header) Decode(payload []byte) (n int, err error) {
	*h = Header{}
	r := reader{b: payload}
	if r.peek()&0xc0 == dispatchMesh {
		const shortOriginator, shortFinal, deepHops = 0x20, 0x10, 0x0f
		b := r.byte()
		if b&deepHops == deepHops {
			r.byte()
		}
		h.Originator = r.linkAddr(b&shortOriginator != 0)
		h.Final = r.linkAddr(b&shortFinal != 0)
	}
	if r.peek() == dispatchBroadcast {
		r.uint(2)
	}
	if kind := r.peek() & 0xf8; kind == dispatchFrag1 || kind == dispatchFragN {
		h.Fragment, h.First = true, kind == dispatchFrag1
		h.Size = int(r.uint(2) & maxDatagramSize)
		h.Tag = uint16(r.uint(2))
		if !h.First {
			h.Offset = int(r.byte()) * 8
		}
	}
	switch {
	case r.short || len(r.b) == 0:
		return 0, ErrTruncated
	case h.Fragment && h.Size < ipv6.HeaderSize:
		return 0, errFragmentSize
	}
	return len(payload) - len(r.b), nil
}

func appendFragmentHeader(b []byte, size int, tag uint16, offset int) []byte {
	if offset == 0 {
		return binary.BigEndian.AppendUint32(b, dispatchFrag1<<24|uint32(size)<<16|uint32(tag))
	}
	return append(binary.BigEndian.AppendUint32(b, dispatchFragN<<24|uint32(size)<<16|uint32(tag)), byte(offset/8))
}

// reader takes fields from the front of b. Past the end it gives zeros and
// sets short, so that its user checks once.
type reader struct {
	b     []byte
	short bool
}

func (r *reader) peek() byte {
	if len(r.b) == 0 {
		return 0
	}
	return r.b[0]
}

func (r *reader) byte() byte {
	if len(r.b) == 0 {
		r.short = true
		return 0
	}
	v := r.b[0]
	r.b = r.b[1:]
	return v
}

func (r *reader) bytes(n int) []byte {
	if len(r.b) < n {
		r.b, r.short = nil, true
		return nil
	}
	v := r.b[:n]
	r.b = r.b[n:]
	return v
}

// uint reads a big-endian number of 1 to 8 bytes.
func (r *reader) uint(n int) (v uint64) {
	if len(r.b) >= 8 {
		v, r.b = binary.BigEndian.Uint64(r.b)>>(64-8*n), r.b[n:]
		return v
	}
	for _, b := range r.bytes(n) {
		v = v<<8 | uint64(b)
	}
	return v
}

func (r *reader) linkAddr(short bool) link.Addr {
	if short {
		return link.Short(uint16(r.uint(2)))
	}
	return link.Addr(r.uint(8))
}
