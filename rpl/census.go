package rpl

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/ipv6"
)

// census is how a root finds out that a node believes itself registered and is
// not: it missed the root's restart, or its DAO was lost past its parent.
type census struct {
	missing      netip.Addr // a node that was heard, and to which no route led
	missingSince time.Duration
	nextCall     time.Duration // for DAOs; not before then
	callPause    time.Duration
}

const (
	// A neighbour has this long to register by itself. The source of a packet may
	// lie deep, where DAOs are slow, and has longer.
	neighborGrace, sourceGrace = time.Minute, 10 * time.Minute
	// A missing node is watched for this long.
	missingWatch = 30 * time.Minute
	// Some nodes never send a DAO, so the pause between calls doubles.
	firstCallPause, longestCallPause = 5 * time.Minute, 6 * time.Hour
)

// noteSource shows a root the source of a packet that has come up its DODAG.
func (r *Router) noteSource(p ipv6.Packet) {
	for _, in := range r.instances {
		if in.root && in.dodag.prefix.Prefix.Contains(p.Src()) {
			if hop, ok := hopOptionOf(p); ok && hop.Instance == in.id {
				in.sighted(p.Src(), sourceGrace)
			}
		}
	}
}

// sighted tells a root that a node of its DODAG is alive. If the node stays
// without a route, the root asks all nodes for their DAOs.
func (in *instance) sighted(a netip.Addr, grace time.Duration) {
	now := in.r.now()
	switch {
	case in.mode == NoDownward || in.reaches(a, now):
		if a == in.missing {
			in.missing = netip.Addr{}
		}
	case len(in.routes.routes) == in.routes.limit || in.r.env.IP.HasAddr(a):
	case !in.missing.IsValid() || now-in.missingSince > missingWatch || in.reaches(in.missing, now):
		in.missing, in.missingSince = a, now
	case a == in.missing && now-in.missingSince >= grace && now >= in.nextCall:
		if now-in.nextCall > longestCallPause {
			in.callPause = 0
		}
		in.callPause = min(max(2*in.callPause, firstCallPause), longestCallPause)
		in.missing, in.nextCall = netip.Addr{}, now+in.callPause
		in.askChildren()
		in.trickle.Reset()
	}
}

// reaches reports whether a root has a whole route to a, and counts it as in use.
func (in *instance) reaches(a netip.Addr, now time.Duration) bool {
	rt := in.routes.lookup(a, now)
	if rt == nil || rt.withdrawn {
		return false
	}
	rt.useful, rt.proven = now, true
	if in.mode.stores() {
		return true
	}
	_, whole := in.sourceRoute(rt, now)
	return whole
}
