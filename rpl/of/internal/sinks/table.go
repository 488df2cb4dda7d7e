package sinks

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/rpl/of/internal/kit"
	"github.com/dodag-go/dodag/rpl/of/multicast"
)

// The ends of a [Metric]'s scales.
const (
	Unreachable = 255 // hops
	Full        = 255 // battery
)

// A Metric describes a node's way to a sink.
type Metric struct {
	Cost    float32
	Hops    uint8
	Battery uint8 // the lowest of those that send
}

// AddHops returns a sum of hops, which stays unreachable if it was.
func AddHops(hops uint8, more int) uint8 { return uint8(min(int(hops)+more, Unreachable)) }

// A Route is what one neighbour has said of its way to one sink.
type Route struct {
	Metric
	Known bool
	// Behind is set if that way leads through this node.
	Behind bool
	// Least is the lowest cost that it has said since the routes were cleared.
	Least float32
	// Heard is when the neighbour announced it.
	Heard time.Duration
}

// Usable reports whether the neighbour has a way.
func (r Route) Usable() bool { return r.Known && r.Hops != Unreachable }

// A Sink is one node's membership of one group.
type Sink struct {
	Slot  int // below multicast.MaxSinks
	Group netip.Addr
	ID    kit.ShortID
	Own   bool
	At    Point // as last announced
	// Cleared is when the routes to it were last cleared.
	Cleared time.Duration
	// Round numbers its announcements.
	Round uint16

	routes  []Route // by the neighbour's slot
	epoch   uint8   // changes when routes are to be cleared
	expires time.Duration
	left    bool   // it has left the group, and stays listed to say so
	due     need   // of an announcement from this node
	amended int    // times that it has repeated the round for a better way
	first   bool   // the round is the first since it joined, or that this node has heard
	told    Metric // what this node announced last

	// Of an own sink.
	announced, fed time.Duration // when it last announced, and got data
	settled        time.Duration // neighbours met after this suggest that it has moved
	gap, spread    time.Duration // the mean time between packets, and its mean deviation
	starved        uint          // announcements for want of data since then
}

// Route returns what nb has said of its way to s.
func (s *Sink) Route(nb *Neighbor) Route {
	if nb.Slot < len(s.routes) {
		return s.routes[nb.Slot]
	}
	return Route{}
}

// SetRoute notes what nb has said.
func (s *Sink) SetRoute(nb *Neighbor, r Route) {
	for len(s.routes) <= nb.Slot {
		s.routes = append(s.routes, Route{})
	}
	r.Known, r.Least = true, r.Cost
	if old := s.routes[nb.Slot]; old.Usable() {
		r.Least = min(r.Least, old.Least)
	}
	s.routes[nb.Slot] = r
}

// Nearest returns the fewest hops that a neighbour is from s.
func (s *Sink) Nearest() uint8 {
	hops := uint8(Unreachable)
	for _, r := range s.routes {
		if r.Known {
			hops = min(hops, r.Hops)
		}
	}
	return hops
}

func (s *Sink) live(now time.Duration) bool { return !s.left && (s.Own || now < s.expires) }

func (n *Node) sink(group netip.Addr, id kit.ShortID) *Sink {
	for _, s := range n.sinks {
		if s.ID == id && s.Group == group {
			return s
		}
	}
	return nil
}

// addSink returns a new entry, or nil if live sinks fill the table. The node's
// own may exceed the setting, so that the others come to know of the excess.
func (n *Node) addSink(group netip.Addr, id kit.ShortID) *Sink {
	var s *Sink
	if len(n.sinks) < n.cfg.Sinks || id == n.ID && len(n.sinks) < multicast.MaxSinks {
		s = &Sink{Slot: len(n.sinks)}
		n.sinks = append(n.sinks, s)
	} else {
		for _, old := range n.sinks {
			if !old.live(n.Env.Clock.Now()) && (s == nil || old.expires < s.expires) {
				s = old
			}
		}
	}
	if s == nil {
		return nil
	}
	*s = Sink{Slot: s.Slot, Group: group, ID: id, routes: s.routes[:0]}
	if id == n.ID { // at random, so that a node which restarts does not repeat itself
		r := n.Env.Rand.Uint32()
		s.Round, s.epoch = uint16(r), uint8(r>>16)
	}
	return s
}

// A Neighbor is a node of the instance that this one has heard.
type Neighbor struct {
	Slot    int
	Addr    link.Addr
	ID      kit.ShortID
	At      Point
	Located bool
	Heard   time.Duration
	// Answered is a moving average of the share of transmissions that it answered.
	Answered float32

	misses   int // unanswered transmissions in a row
	patience int // how many of those make it a failed one
}

// Failures returns 0 for a neighbour that answers. For one that has failed it
// counts up from 1 with each further transmission that goes unanswered.
func (n *Node) Failures(nb *Neighbor) int { return max(nb.misses-nb.patience+1, 0) }

// Current reports whether nb was heard within the lifetime of an announcement.
func (n *Node) Current(nb *Neighbor) bool { return n.Env.Clock.Now()-nb.Heard < n.cfg.Lifetime }

// Neighbor returns the one with that id, or nil.
func (n *Node) Neighbor(id kit.ShortID) *Neighbor {
	for _, nb := range n.Neighbors {
		if nb.ID == id {
			return nb
		}
	}
	return nil
}

// hear returns the entry of a frame's sender. A failed neighbour gets one more
// chance and no clean slate, since the link may work only this way.
func (n *Node) hear(addr link.Addr) *Neighbor {
	nb, now := n.Neighbor(kit.Short(addr)), n.Env.Clock.Now()
	if nb == nil || now-nb.Heard > 2*n.cfg.Announce {
		n.met = now
	}
	if nb == nil {
		nb = n.vacancy()
		*nb = Neighbor{Slot: nb.Slot, Addr: addr, ID: kit.Short(addr), patience: n.cfg.Misses}
		nb.Answered = float32(1 / n.Env.Links.ETX(addr).Float())
	}
	nb.Heard, nb.misses = now, min(nb.misses, nb.patience-1)
	return nb
}

func (n *Node) vacancy() *Neighbor {
	if len(n.Neighbors) < n.cfg.Neighbors {
		n.Neighbors = append(n.Neighbors, &Neighbor{Slot: len(n.Neighbors)})
		return n.Neighbors[len(n.Neighbors)-1]
	}
	nb := n.leastUseful()
	for _, s := range n.sinks {
		if nb.Slot < len(s.routes) {
			s.routes[nb.Slot] = Route{}
		}
	}
	n.protocol.Replaced(nb)
	return nb
}

// leastUseful returns the neighbour that is on a shortest way to the fewest
// sinks, counting a sink for less the more such neighbours it has.
func (n *Node) leastUseful() *Neighbor {
	n.worth = append(n.worth[:0], make([]float32, len(n.Neighbors))...)
	for _, s := range n.sinks {
		nearest, rivals := s.Nearest(), float32(0)
		best := func(r Route) bool { return r.Usable() && r.Hops == nearest }
		for _, r := range s.routes {
			if best(r) {
				rivals++
			}
		}
		for i, r := range s.routes {
			if best(r) && n.Failures(n.Neighbors[i]) == 0 {
				n.worth[i] += 1 / rivals
			}
		}
	}
	worst := n.Neighbors[0]
	for i, nb := range n.Neighbors {
		if w := n.worth[worst.Slot]; n.worth[i] < w || n.worth[i] == w && nb.Heard < worst.Heard {
			worst = nb
		}
	}
	return worst
}

// rate books whether nb answered a transmission.
func (n *Node) rate(nb *Neighbor, answered bool) {
	const weight, rare, mostMisses = 0.15, 0.02, 1000
	nb.Answered *= 1 - weight
	if answered {
		nb.Answered, nb.misses = nb.Answered+weight, 0
		// A lossy link has runs of misses too: wait for one that it would rarely have.
		nb.patience = 0
		for chance := float32(1); chance > rare || nb.patience < n.cfg.Misses; chance *= 1 - nb.Answered {
			nb.patience++
		}
		return
	}
	if nb.misses = min(nb.misses+1, mostMisses); n.Failures(nb) > 0 {
		n.protocol.Failed(nb)
	}
}
