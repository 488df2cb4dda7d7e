package ipv6

import (
	"errors"
	"math"
	"net/netip"
)

// routingRPL is the routing type of RFC 6554.
const routingRPL = 3

// Offsets in a routing header.
const (
	routingTypeAt  = 2
	segmentsLeftAt = 3
	addressesAt    = 8
)

var (
	errNotSourceRoute = errors.New("ipv6: routing header is not an RPL source route")
	errRouteLength    = errors.New("ipv6: source route's length does not match its addresses")
	errSegmentsLeft   = errors.New("ipv6: source route has more segments left than addresses")
)

// A SourceRoute is a view of an RPL source routing header (RFC 6554).
type SourceRoute struct {
	header []byte
	n      int
}

// ParseSourceRoute checks a whole routing header, as [Packet.Extension] gives it.
func ParseSourceRoute(header []byte) (SourceRoute, error) {
	if len(header) < addressesAt || header[routingTypeAt] != routingRPL {
		return SourceRoute{}, errNotSourceRoute
	}
	r := SourceRoute{header: header}
	// Contiki-NG sends the root's children a header without addresses.
	if size := len(header) - addressesAt - r.Pad(); size != 0 {
		inner := size - (16 - r.CmprE())
		if inner < 0 || inner%(16-r.CmprI()) != 0 {
			return SourceRoute{}, errRouteLength
		}
		r.n = inner/(16-r.CmprI()) + 1
	}
	if r.SegmentsLeft() > r.n {
		return SourceRoute{}, errSegmentsLeft
	}
	return r, nil
}

// Len returns the number of addresses.
func (r SourceRoute) Len() int { return r.n }

// SegmentsLeft returns how many of the addresses are still to be visited.
func (r SourceRoute) SegmentsLeft() int { return int(r.header[segmentsLeftAt]) }

// CmprI returns how many leading bytes all addresses but the last leave out.
func (r SourceRoute) CmprI() int { return int(r.header[4] >> 4) }

// CmprE returns how many leading bytes the last address leaves out.
func (r SourceRoute) CmprE() int { return int(r.header[4] & 0x0f) }

// Pad returns the number of bytes after the last address.
func (r SourceRoute) Pad() int { return int(r.header[5] >> 4) }

// Addr returns address i, from 0, with its missing bytes taken from dst, the
// packet's destination field.
func (r SourceRoute) Addr(i int, dst netip.Addr) netip.Addr {
	a, tail := dst.As16(), r.slot(i)
	copy(a[16-len(tail):], tail)
	return netip.AddrFrom16(a)
}

func (r SourceRoute) slot(i int) []byte {
	size := 16 - r.CmprI()
	at := addressesAt + i*size
	if i == r.n-1 {
		size = 16 - r.CmprE()
	}
	return r.header[at : at+size]
}

// advance swaps the next address with p's destination (RFC 6554 section 4.2).
func (r SourceRoute) advance(p Packet) {
	tail := r.slot(r.n - r.SegmentsLeft())
	dst := p[HeaderSize-len(tail) : HeaderSize]
	for i := range tail {
		tail[i], dst[i] = dst[i], tail[i]
	}
	r.header[segmentsLeftAt]--
}

// InsertSourceRoute sends the packet to its destination by way of the given
// routers, nearest first. The first becomes the destination field; the others
// and the old destination go into a new routing header. With no routers that
// header is empty, as Contiki-NG's is. It fails with [DropTooBig], and then
// returns p unchanged.
func (p Packet) InsertSourceRoute(via []netip.Addr) (Packet, error) {
	// One count for all addresses stays true at every hop, and is all that
	// Contiki-NG sends.
	final, elided := p.Dst().As16(), 15
	for _, hop := range via {
		a := hop.As16()
		for i := range elided {
			if a[i] != final[i] {
				elided = i
				break
			}
		}
	}
	used := addressesAt + len(via)*(16-elided)
	size := roundUp(used)
	if len(via) > math.MaxUint8 || len(p)+size > MaxPacketSize {
		return p, DropTooBig
	}
	p, h := p.openExtension(ProtoRouting, size)
	h[routingTypeAt], h[segmentsLeftAt] = routingRPL, byte(len(via))
	h[4], h[5] = byte(elided<<4|elided), byte((size-used)<<4)
	if len(via) == 0 {
		return p, nil
	}
	h = h[addressesAt:]
	for _, hop := range via[1:] {
		a := hop.As16()
		h = h[copy(h, a[elided:]):]
	}
	copy(h, final[elided:])
	p.SetDst(via[0])
	return p, nil
}

// FinalDst returns the address at which the packet's journey ends: the last of
// an unfinished source route, else the destination field.
func (p Packet) FinalDst() netip.Addr {
	if c, ok := p.findSourceRoute(); ok {
		if r, err := ParseSourceRoute(p.header(c)); err == nil && r.SegmentsLeft() > 0 {
			return r.Addr(r.n-1, p.Dst())
		}
	}
	return p.Dst()
}

func (p Packet) findSourceRoute() (cursor, bool) {
	for c := p.first(); c.proto.chained(); c = p.next(c) {
		if c.proto == ProtoRouting && p[c.at+routingTypeAt] == routingRPL {
			return c, true
		}
	}
	return cursor{}, false
}
