package aodv

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/link"
)

// route is an entry of the route table (section 6.2).
type route struct {
	next       link.Addr
	precursors precursors
	expires    time.Duration
	seq        uint32
	hops       uint8
	seqValid   bool
	active     bool
	repairable bool // a packet for it starts a local repair (section 6.12)
}

// precursors is a set of neighbours, held as the address that reaches them all:
// none, the only one, or broadcast.
type precursors link.Addr

func (p *precursors) add(neighbour link.Addr) {
	switch {
	case neighbour == 0:
	case *p == 0:
		*p = precursors(neighbour)
	case *p != precursors(neighbour):
		*p = precursors(link.Broadcast)
	}
}

// invalidate marks the route as lost, so that only a later one replaces it.
func (r *route) invalidate() {
	if r.active && r.seqValid {
		r.seq++
	}
	r.active = false
}

// yieldsTo reports whether news of a route is better than r (section 6.7).
func (r *route) yieldsTo(seq uint32, hops uint8) bool {
	return !r.seqValid || newer(seq, r.seq) || seq == r.seq && (!r.active || hops < r.hops)
}

// age invalidates a route that has expired. No timer does that.
//
// The node upstream may have sent a packet in its own route's last moment, so a
// route that has only just expired is repaired like one that has broken.
func (f *forwarder) age(r *route) *route {
	if r == nil || f.now() < r.expires {
		return r
	}
	r.repairable = (r.repairable || r.active && f.mayRepair(r)) && f.now() < r.expires+f.times.net
	r.invalidate()
	r.precursors = 0
	return r
}

// mayRepair reports whether r is no longer than MAX_REPAIR_TTL.
func (f *forwarder) mayRepair(r *route) bool {
	return f.cfg.LocalRepair && 10*int(r.hops) <= 3*f.cfg.NetDiameter
}

// lookup returns the entry for dst, active or not, or nil.
func (f *forwarder) lookup(dst netip.Addr) *route { return f.age(f.routes.Get(dst)) }

// active returns the route on which packets to dst can go, or nil.
func (f *forwarder) active(dst netip.Addr) *route {
	if r := f.lookup(dst); r != nil && r.active {
		return r
	}
	return nil
}

// entry returns the entry for dst, which it creates or keeps from deletion.
func (f *forwarder) entry(dst netip.Addr) *route {
	r, _ := f.routes.Put(dst)
	return f.age(r)
}

// refresh keeps an active route to dst so for another timeout.
func (f *forwarder) refresh(dst netip.Addr) {
	if f.active(dst) != nil {
		r := f.entry(dst)
		r.expires = max(r.expires, f.now()+f.times.active)
	}
}

// addressOf returns the address that a neighbour has in this node's prefix.
func (f *forwarder) addressOf(neighbour link.Addr) netip.Addr {
	return neighbour.In(f.env.DODAG().Address)
}

// meet notes the route to a neighbour that has sent a message.
func (f *forwarder) meet(neighbour link.Addr) {
	addr := f.addressOf(neighbour)
	r := f.entry(addr)
	r.seqValid = r.seqValid && r.active
	r.next, r.hops, r.active, r.expires = neighbour, 1, true, max(r.expires, f.now()+f.times.active)
	f.found(addr)
}
