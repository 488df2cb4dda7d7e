package rpl

import (
	"net/netip"
	"slices"
	"time"

	"github.com/dodag-go/dodag/link"
)

// A neighbor is a node that has sent a DIO: a candidate parent. Children need
// no entry, so a full table never makes a node deaf to one.
type neighbor struct {
	addr    link.Addr
	ip      netip.Addr
	dodag   *dodag
	version Sequence
	dtsn    Sequence
	rank    Rank
	metric  Metric
	path    Path // the objective function's last verdict
	descent

	heard        time.Duration // its last DIO or acknowledgement
	announced    time.Duration // its last DIO
	unanswered   int           // DIS to it since
	doubted      bool          // it has since asked for DIOs, as a node without a parent does
	shunnedUntil time.Duration // it refused a DAO, or left it unanswered
	lost         bool          // unreachable, until it is heard again
	proven       bool          // it has acknowledged a packet
	pinned       bool          // in the link table
}

// staleAfter is the silence after which a neighbour gives way to any newcomer.
const staleAfter = 30 * time.Minute

func (in *instance) neighbor(addr link.Addr) *neighbor {
	if i := slices.Index(in.addrs, addr); i >= 0 {
		return in.neighbors[i]
	}
	return nil
}

// evaluate asks the objective function for the path through n.
func (in *instance) evaluate(n *neighbor) {
	if n.rank == InfiniteRank {
		n.path = Path{Rank: InfiniteRank, Cost: ^uint32(0)}
		return
	}
	c := Candidate{Addr: n.addr, Rank: n.rank, Metric: n.metric, MinHopRankIncrease: n.dodag.config.MinHopRankIncrease, Energy: fullEnergy}
	c.Link, _ = in.r.env.Links.Lookup(n.addr) // an unknown link has the initial ETX
	if energy := in.r.cfg.Energy; energy != nil {
		c.Energy = min(energy(), fullEnergy)
	}
	n.path = in.of.Through(c)
	n.path.Rank = max(n.path.Rank, n.rank.Add(uint32(c.MinHopRankIncrease))) // RFC 6550 section 3.5.1
}

// offersPath reports whether n is alive and has a place in its DODAG's version.
func (n *neighbor) offersPath() bool {
	return n.dodag != nil && !n.lost && n.rank != InfiniteRank && n.path.Rank != InfiniteRank && n.version == n.dodag.version
}

// eligible reports whether n may be the parent at all.
func (n *neighbor) eligible(now time.Duration) bool { return n.offersPath() && now >= n.belowUntil }

// admit adds a copy of the evaluated newcomer to the table and returns it, or
// nil if the table is full of neighbours that are of more use.
func (in *instance) admit(newcomer *neighbor) *neighbor {
	if len(in.neighbors) >= in.r.cfg.MaxNeighbors {
		now := in.r.now()
		victim := in.leastUseful(now)
		if victim == nil || in.attached() && !victim.useless(now) && !in.better(newcomer, victim, now) {
			return nil
		}
		in.forget(victim)
	}
	n := new(neighbor)
	*n = *newcomer
	n.belowUntil = in.takeSighting(n.addr)
	n.pinned = in.r.env.Links.Pin(n.addr)
	in.neighbors, in.addrs = append(in.neighbors, n), append(in.addrs, n.addr)
	return n
}

func (n *neighbor) useless(now time.Duration) bool {
	return !n.offersPath() || now-n.heard > staleAfter
}

// leastUseful spares the parent, and the best other neighbour whose link is
// known to work: however good a crowd of newcomers sounds, it cannot take the
// way back.
func (in *instance) leastUseful(now time.Duration) *neighbor {
	var reserve, victim *neighbor
	for _, n := range in.neighbors {
		if n != in.parent && n.proven && !n.useless(now) && len(in.neighbors) > 2 && (reserve == nil || in.better(n, reserve, now)) {
			reserve = n
		}
	}
	for _, n := range in.neighbors {
		switch {
		case n == in.parent || n == reserve:
		case victim == nil, n.useless(now) && !victim.useless(now),
			n.useless(now) == victim.useless(now) && in.better(victim, n, now):
			victim = n
		}
	}
	return victim
}

// forget removes n. If it is the parent, the caller sees to an update.
func (in *instance) forget(n *neighbor) {
	if i := slices.Index(in.neighbors, n); i >= 0 {
		in.neighbors, in.addrs = slices.Delete(in.neighbors, i, i+1), slices.Delete(in.addrs, i, i+1)
		if n.pinned {
			in.r.env.Links.Unpin(n.addr)
		}
	}
	n.lost = true
}
