package rpl

import (
	"slices"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

// descent is what a node knows of whether a neighbour routes through it. Ranks
// cannot tell: a child that has missed a DIO has a rank that looks like a way out.
type descent struct {
	belowUntil time.Duration // it was seen to, and is no candidate until then
	trialUntil time.Duration // if it is a new child, its DAO will have come by then
	briefing   link.Tag      // of a DIO that is on its way to it
	briefed    bool          // it has acknowledged that DIO, and sent none since
}

// belowFor is how long a neighbour counts as a descendant after a packet of its
// own, or one that it forwarded, came up through this node.
const belowFor = 10 * time.Minute

// markBelow notes that a neighbour routes through this node.
func (in *instance) markBelow(addr link.Addr, now time.Duration) {
	if n := in.neighbor(addr); n != nil {
		n.belowUntil = now + belowFor
	}
}

// A sighting stands in for the entry of a child that has none yet: its DAO
// usually comes before its first DIO.
type sighting struct {
	addr  link.Addr
	until time.Duration
}

const maxSightings = 16

// markChild is markBelow for the sender of a frame, who may be heard from again.
func (in *instance) markChild(addr link.Addr, now time.Duration) {
	if n := in.neighbor(addr); n != nil {
		n.belowUntil = now + belowFor
		return
	}
	if in.takeSighting(addr); len(in.sightings) == maxSightings {
		in.takeSighting(in.sightings[0].addr)
	}
	in.sightings = append(in.sightings, sighting{addr, now + belowFor})
}

// takeSighting returns until when a neighbour without an entry counts as a
// descendant, and forgets it.
func (in *instance) takeSighting(addr link.Addr) (until time.Duration) {
	if i := slices.IndexFunc(in.sightings, func(s sighting) bool { return s.addr == addr }); i >= 0 {
		until = in.sightings[i].until
		in.sightings = slices.Delete(in.sightings, i, i+1)
	}
	return until
}

// childLeft notes a child's No-Path DAO. The rank that it had here goes with it.
func (in *instance) childLeft(addr link.Addr, now time.Duration) {
	in.takeSighting(addr)
	if n := in.neighbor(addr); n != nil && now < n.belowUntil {
		n.belowUntil, n.rank = 0, InfiniteRank
		in.evaluate(n)
	}
}

// reviewDescent follows a DIO from n, which may show that it has come or gone.
func (in *instance) reviewDescent(n *neighbor, formerRank Rank, now time.Duration) {
	if formerRank == InfiniteRank && n.dodag == in.dodag && !in.independent(n, in.believedRank(now)) {
		n.trialUntil = now + 2*in.r.cfg.DAODelay<<in.paceAt(n.rank)
	}
	briefed := n.briefed
	n.briefed = false
	switch {
	case now >= n.belowUntil:
	case n.dodag != in.dodag || n.version != in.version || in.independent(n, in.dodag.lowest):
		n.belowUntil = 0
	case !n.offersPath() || !in.independent(n, in.believedRank(now)):
	case briefed:
		n.belowUntil = 0
	case (in.parent == nil || in.better(n, in.parent, now)) && in.r.mayAnswer():
		// It would be of use. Make sure that it knows this node's rank, and ask again.
		n.briefing = in.r.env.IP.NewTag()
		in.sendDIO(n.ip, link.Tx{Dst: n.addr, Tag: n.briefing}, lqe.Mark{})
	}
}

// independent reports whether n's rank is too low to derive from rank.
func (in *instance) independent(n *neighbor, rank Rank) bool {
	return n.rank < rank.Add(uint32(in.config.MinHopRankIncrease))
}

// believedRank returns the lowest rank that a neighbour which hears every DIO
// may still be building on.
func (in *instance) believedRank(now time.Duration) Rank {
	if now < in.floorUntil {
		return min(in.advertised, in.floor)
	}
	return in.advertised
}

// briefingSent takes the acknowledgement of a packet that may be reviewDescent's.
func (in *instance) briefingSent(n *neighbor, tag link.Tag) {
	if tag != 0 && tag == n.briefing {
		n.briefing, n.briefed = 0, true
		in.r.sendDIS(n.ip, link.Tx{Dst: n.addr}, lqe.Mark{})
	}
}
