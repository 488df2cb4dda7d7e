package rpl

import (
	"net/netip"
	"slices"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

// A heardDAO is a DAO with its origin and what has become of it.
type heardDAO struct {
	DAO
	src     netip.Addr
	from    link.Addr
	parent  netip.Addr   // of its last Transit option
	refused netip.Prefix // its last target that found no room
}

// receiveDAO follows RFC 6550 sections 9.7 and 9.8.
func (r *Router) receiveDAO(m *ipv6.ICMP) error {
	h := heardDAO{src: m.Src, from: m.Rx.Src}
	if err := h.Decode(m.Body); err != nil {
		return err
	}
	in := r.instance(h.Instance)
	if in == nil || in.dodag == nil || m.Dst.IsMulticast() || h.DODAG.IsValid() && h.DODAG != in.dodag.id {
		return nil
	}
	if expected := in.mode.stores() && m.Src.IsLinkLocalUnicast() || in.mode == NonStoring && in.root; !expected {
		return nil
	}
	// A Transit option applies to the Targets since the last one. Targets that
	// none follows get the default lifetime, as in Contiki.
	run := h.Options
	for o, rest, ok := run.cut(); ok; o, rest, ok = rest.cut() {
		if transit, ok := o.Transit(); ok {
			in.applyDAO(&h, run[:len(run)-len(rest)], transit)
			run = rest
		}
	}
	in.applyDAO(&h, run, Transit{Lifetime: in.config.Lifetime})
	if h.WantAck || h.refused.IsValid() {
		in.acknowledge(&h, m.Dst)
	}
	return nil
}

func (in *instance) applyDAO(h *heardDAO, targets Options, transit Transit) {
	for o := range targets.All() {
		t, ok := o.Target()
		switch {
		case !ok || in.dodag == nil || !routable(t.Prefix.Addr()) || t.Prefix.Contains(in.dodag.id):
		case in.mode.stores():
			in.store(h, t.Prefix, transit.Lifetime)
		case transit.Parent.IsValid():
			h.parent = transit.Parent
			in.record(h, t.Prefix, transit)
		}
	}
}

// store takes one target of a DAO in storing mode.
func (in *instance) store(h *heardDAO, target netip.Prefix, lifetime uint8) {
	now, owner := in.r.now(), link.FromIP(target.Addr())
	if lifetime == 0 {
		// Only the present next hop may withdraw a route, whatever its rank: a
		// No-Path DAO on the old path can arrive after the DAO on the new one.
		if rt := in.routes.exact(keyOf(target.Addr()), uint8(target.Bits()), now); rt != nil && rt.nextHop == h.from && !rt.withdrawn {
			in.routes.withdraw(rt, now)
			if owner == h.from {
				in.routes.withdrawVia(owner)
			}
			in.relay(target, 0, h.Sequence)
		}
		if owner == h.from {
			in.childLeft(owner, now)
		}
		return
	}
	own := target.Addr() == in.address
	if !in.root && (own || h.from == in.parentAddr()) {
		in.breakLoop()
	}
	if own {
		return
	}
	in.markChild(h.from, now)
	if owner != in.parentAddr() { // a DAO may be older than the parent's move
		in.markBelow(owner, now)
	}
	if in.leaf() {
		h.refused = target
	} else if rt := in.renew(h, target, lifetime); rt != nil {
		rt.via, rt.nextHop = keyOf(h.src), h.from
		in.relay(target, lifetime, h.Sequence)
	}
}

// record takes one target of a DAO at the root of a non-storing DODAG.
func (in *instance) record(h *heardDAO, target netip.Prefix, transit Transit) {
	// Contiki leaves the path sequence at 0, so the DAO's own tells that it was
	// overtaken. That holds only briefly: the sender may have restarted.
	const overtaking = 10 * time.Second
	now, parent := in.r.now(), keyOf(transit.Parent)
	rt := in.routes.exact(keyOf(target.Addr()), uint8(target.Bits()), now)
	switch {
	case rt != nil && now-rt.renewed < overtaking && rt.sequence.After(h.Sequence):
		h.WantAck = false
	case transit.Lifetime != 0:
		if rt = in.renew(h, target, transit.Lifetime); rt != nil {
			rt.via = parent
		}
	case rt != nil && rt.via == parent:
		in.routes.withdraw(rt, now)
	}
}

// renew returns the route to target with a new lifetime, or refuses the DAO.
func (in *instance) renew(h *heardDAO, target netip.Prefix, lifetime uint8) *route {
	now, d := in.r.now(), in.config.duration(lifetime)
	if lifetime == infiniteLifetime {
		d = clock.Never
	}
	known := in.routes.exact(keyOf(target.Addr()), uint8(target.Bits()), now) != nil
	rt := in.routes.renew(target, d, now)
	if rt == nil {
		h.refused = target
		in.r.counters.RoutesRefused++
		return nil
	}
	rt.sequence = h.Sequence
	if !known {
		in.missingSince = now // nodes are still registering
		in.emit(Event{Kind: RouteAdded, Target: target})
	}
	return rt
}

// acknowledge answers a DAO. A refusal goes even unasked, so that a child does
// not take itself for reachable.
func (in *instance) acknowledge(h *heardDAO, from netip.Addr) {
	how := ipv6.SendOptions{Tx: link.Tx{Dst: h.from}}
	if in.mode == NonStoring {
		how = ipv6.SendOptions{Src: from, Instance: in.id, HasInstance: true}
		if h.refused.IsValid() && h.parent.IsValid() {
			in.refusing = &route{target: keyOf(h.src), via: keyOf(h.parent)}
		}
	}
	in.sendDAOAck(h.src, h.Sequence, h.refused, how)
	in.refusing = nil
}

// sendDAOAck accepts a DAO, or refuses a target of it. In storing mode a refusal
// names the target, so that routers can pass it down; Contiki reads no further
// than the status.
func (in *instance) sendDAOAck(to netip.Addr, sequence Sequence, refused netip.Prefix, how ipv6.SendOptions) {
	r := in.r
	ack := DAOAck{Instance: in.id, Sequence: sequence, Status: bit(refused.IsValid(), StatusRefused)}
	if refused.IsValid() && in.mode.stores() {
		r.options = Target{Prefix: refused}.Append(r.options[:0])
		ack.Options = r.options
	}
	r.body = ack.Append(r.body[:0])
	if r.send(to, CodeDAOAck, how) {
		r.counters.DAOAck++
	}
}

// passRefusal drops a route that leads no further up, and tells its next hop.
func (in *instance) passRefusal(target netip.Prefix) {
	in.outbox = slices.DeleteFunc(in.outbox, func(o outgoing) bool { return o.target == target })
	if rt := in.routes.exact(keyOf(target.Addr()), uint8(target.Bits()), in.r.now()); rt != nil {
		in.routes.remove(rt)
		in.sendDAOAck(rt.via.addr(), rt.sequence, target, ipv6.SendOptions{Tx: link.Tx{Dst: rt.nextHop}})
	}
}

// sourceRoute returns the routers on the way down rt, nearest first. It reports
// false if the parents that DAOs named do not lead to the root.
func (in *instance) sourceRoute(rt *route, now time.Duration) ([]netip.Addr, bool) {
	const longest = 255 // no hop limit allows more, so this is a loop
	root, own := keyOf(in.dodag.id), in.r.env.Addr.IID()
	in.path = in.path[:0]
	for rt.via != root && rt.via.lo != own {
		if rt = in.routes.exact(rt.via, 128, now); rt == nil || len(in.path) == longest {
			return nil, false
		}
		rt.useful, rt.proven = now, true
		in.path = append(in.path, rt.target.addr())
	}
	slices.Reverse(in.path)
	return in.path, true
}
