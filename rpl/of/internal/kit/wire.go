package kit

import (
	"encoding/binary"
	"net/netip"

	"github.com/dodag-go/dodag/link"
)

// The objective code points of this module's forwarders. IANA has assigned none
// of them.
const (
	CodePlainFlood = 0xff01 + iota
	CodeFlood
	CodeMCBR
	CodeDFRF
	CodeBackbone
	CodeFROMS
	CodeUnicastDiffusion
	CodeMulticastDiffusion
	CodeMSTEAM
	CodeMSTEAMConst
	CodeSHR
	CodeSRP
	CodeAODV
	CodeMintRoute
	CodeCPN
)

// A ShortID names a node in two bytes, where a header has no room for addresses.
type ShortID uint16

// Short returns the ShortID of a link-layer address. No two Cooja addresses of
// one style share theirs; two other addresses do once in 65,536.
func Short(a link.Addr) ShortID { return ShortID(2*(a>>48) + a>>32 + a>>16 + a) }

// ShortOf returns the ShortID of the node that has that IPv6 address.
func ShortOf(ip netip.Addr) ShortID { return Short(link.FromIP(ip)) }

// A Reader takes big-endian fields off a message. Past the end they are zero.
type Reader struct {
	rest  []byte
	short bool
}

// Read returns a Reader of b.
func Read(b []byte) Reader { return Reader{rest: b} }

// Bytes returns the next n bytes, or nil if there are fewer.
func (r *Reader) Bytes(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.rest, r.short = nil, true
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *Reader) fixed(n int) (b [16]byte) {
	copy(b[:], r.Bytes(n))
	return b
}

// Uint8 returns the next byte.
func (r *Reader) Uint8() uint8 { return r.fixed(1)[0] }

// Uint16 returns the next two bytes.
func (r *Reader) Uint16() uint16 {
	b := r.fixed(2)
	return binary.BigEndian.Uint16(b[:])
}

// Uint32 returns the next four bytes.
func (r *Reader) Uint32() uint32 {
	b := r.fixed(4)
	return binary.BigEndian.Uint32(b[:])
}

// Addr returns the next sixteen bytes as an IPv6 address.
func (r *Reader) Addr() netip.Addr { return netip.AddrFrom16(r.fixed(16)) }

// Len returns the number of bytes left.
func (r *Reader) Len() int { return len(r.rest) }

// OK reports whether every field so far was there.
func (r *Reader) OK() bool { return !r.short }

// Done reports whether the fields so far were exactly the message.
func (r *Reader) Done() bool { return !r.short && len(r.rest) == 0 }
