package sinks

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/internal/rng"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

const (
	// floodTurns is the fewest turns that a neighbourhood gets to repeat an announcement.
	floodTurns = 12
	// messageRoom is the most bytes of announcement that surely fit one frame.
	messageRoom = 80
	// shortestFast is the least time without data that counts as starvation.
	shortestFast = 10 * time.Second
)

// Newer compares two rounds, which wrap.
func Newer(a, b uint16) bool { return int16(a-b) > 0 }

// GroupChanged makes the node a sink of the group, or ends that.
func (n *Node) GroupChanged(group netip.Addr, joined bool) {
	s := n.sink(group, n.ID)
	if s == nil && joined && !ipv6.LinkScoped(group) {
		s = n.addSink(group, n.ID)
	}
	if s == nil {
		return
	}
	s.Own, s.left, s.fed, s.gap = true, !joined, 0, 0
	n.announce(s, true)
	s.first = true
	n.scheduleRenewal()
}

// announce starts a new round of an own sink.
func (n *Node) announce(s *Sink, afresh bool) {
	if s.Round++; afresh {
		s.epoch++
	}
	s.announced, s.first = n.Env.Clock.Now(), false
	s.settled, s.expires = s.announced, s.announced+n.cfg.Lifetime
	n.repeat(s, duty)
}

// A need says why an announcement is to go out. Each node passes a round on,
// while a repair is dropped once two neighbours have been heard to make it.
type need uint8

const (
	repair need = 2
	duty   need = 255
)

func (d *need) metByAnother() {
	if *d != 0 && *d != duty {
		*d--
	}
}

// repeat puts s into the next announcement.
func (n *Node) repeat(s *Sink, why need) {
	if s.due == 0 || why == duty {
		s.due = why
	}
	n.schedule()
}

// schedule sees to an announcement. The wait leaves each neighbour a turn, and
// has a floor, so that a flood spreads ring by ring.
func (n *Node) schedule() {
	if window := time.Duration(max(floodTurns, 2*len(n.Neighbors))) * n.turn; !n.flooding.Pending() {
		n.flooding.Reset(rng.Between(n.Env.Rand, window/3, window))
	}
}

// starves returns when an own sink will have waited too long for data.
func (n *Node) starves(s *Sink) time.Duration {
	const mostDoublings = 8
	if n.traits.Starvation <= 0 || s.gap == 0 || s.starved > mostDoublings {
		return clock.Never
	}
	return s.fed + max(time.Duration(n.traits.Starvation*float64(s.gap+s.spread)), shortestFast)<<s.starved
}

// feed notes that an own sink has got a new packet.
func (n *Node) feed(s *Sink) {
	now := n.Env.Clock.Now()
	switch gap := min(now-s.fed, n.cfg.Announce); {
	case s.fed == 0:
		s.settled = now
	case s.gap == 0:
		s.gap, s.spread = gap, gap/2
	default: // with the gains of RFC 6298
		s.spread += ((gap - s.gap).Abs() - s.spread) / 4
		s.gap += (gap - s.gap) / 8
	}
	s.fed, s.starved = now, 0
	n.scheduleRenewal()
}

func (n *Node) scheduleRenewal() {
	next := clock.Never
	for _, s := range n.sinks {
		if s.Own && !s.left {
			next = min(next, s.announced+n.cfg.Announce, n.starves(s))
		}
	}
	if next != clock.Never {
		n.renewal.Reset(max(next-n.Env.Clock.Now(), 0))
	}
}

func (n *Node) renew() {
	now := n.Env.Clock.Now()
	for _, s := range n.sinks {
		switch {
		case !s.Own || s.left:
		case now >= n.starves(s):
			s.starved++
			n.announce(s, true)
		case now >= s.announced+n.cfg.Announce:
			n.announce(s, n.met > s.settled)
		}
	}
	n.scheduleRenewal()
}

// begin returns an empty message from this node.
func (n *Node) begin(kind uint8) message {
	m := message{kind: kind}
	if n.traits.Located {
		m.at, m.located = n.Position()
	}
	return m
}

// flood sends as many of the entries that are due as fit a frame.
func (n *Node) flood() {
	m, now := n.begin(kindAnnouncement), n.Env.Clock.Now()
	if n.queued != 0 && now-n.queuedAt < macPatience { // a busy channel needs no more of them
		n.schedule()
		return
	}
	m.ask, m.digest = n.asking != 0, n.digest()
	n.body = m.append(n.body[:0])
	empty := len(n.body)
	for _, s := range n.sinks {
		if s.due == 0 || now >= s.expires {
			s.due = 0
		} else if e := n.entryOf(s, m.at); n.fit(&e, m.located) {
			s.due, s.told = 0, e.metric
		}
	}
	for _, x := range n.crowded.All() {
		x.due = x.due && !n.fit(&x.entry, m.located)
	}
	if n.asking = 0; m.ask || len(n.body) > empty {
		n.queued, n.queuedAt = n.Env.NewTag(), now
		if n.Env.SendControl(n.body, link.Tx{Dst: link.Broadcast, Tag: n.queued}) != nil {
			n.queued = 0 // as if lost on the air
		}
	}
}

// fit adds an entry to the message in hand and reports true, or else sees to
// another message.
func (n *Node) fit(e *entry, located bool) bool {
	before := len(n.body)
	if n.body = e.append(n.body, located); len(n.body) <= messageRoom {
		return true
	}
	n.body = n.body[:before]
	n.schedule()
	return false
}

func (n *Node) entryOf(s *Sink, here Point) entry {
	e := entry{group: s.Group, id: s.ID, round: s.Round, epoch: s.epoch, at: here, metric: Metric{Battery: Full}}
	if s.left {
		return e
	}
	e.lifetime = uint16(max((s.expires-n.Env.Clock.Now())/time.Second, 1))
	if !s.Own {
		e.at, e.metric = s.At, n.protocol.Offer(s)
	}
	return e
}

// Control implements [rpl.Forwarder].
func (n *Node) Control(body []byte, rx link.Rx) {
	m := &n.message
	if !m.decode(body) {
		return
	}
	from := n.hear(rx.Src)
	if m.located {
		from.At, from.Located = m.at, true
	}
	if m.kind == kindAnswer {
		n.hearState(from, m.source, m.group, m.state)
		return
	}
	for i := range m.entries {
		n.hearEntry(from, &m.entries[i], m.located)
	}
	if n.asking.metByAnother(); m.ask && m.digest != n.digest() {
		n.listAll()
	}
}

func (n *Node) hearEntry(from *Neighbor, e *entry, located bool) {
	s, now := n.sink(e.group, e.id), n.Env.Clock.Now()
	switch {
	case ipv6.LinkScoped(e.group):
		return
	case e.id == n.ID:
		n.hearOwn(s, e)
		return
	case s == nil:
		if e.lifetime > 0 {
			s = n.addSink(e.group, e.id)
		}
		if n.noteExcess(e, s != nil); s == nil {
			return
		}
		n.adopt(s, e, true)
	case now >= s.expires && e.lifetime > 1, Newer(e.round, s.Round):
		n.adopt(s, e, !s.live(now))
	case e.round != s.Round:
		n.repeat(s, repair) // the neighbour has missed a round, or the sink has restarted
		return
	}
	if located {
		s.At = e.at
	}
	s.SetRoute(from, Route{Metric: e.metric, Heard: now})
	n.straighten(s, e)
}

// straighten repeats a first round, which may have run ahead of nodes that were
// still joining, if this node has found a better way or knows one for the sender.
func (n *Node) straighten(s *Sink, e *entry) {
	const worthTelling, mostAmendments = 0.9, 2
	if e.metric.Hops <= s.told.Hops {
		s.due.metByAnother()
	}
	switch {
	case !s.first || s.left || s.due == duty:
	case !s.Own && s.amended < mostAmendments && n.protocol.Offer(s).Cost < worthTelling*s.told.Cost:
		s.amended++
		n.repeat(s, duty)
	case e.metric.Hops > AddHops(s.told.Hops, 1):
		n.repeat(s, repair)
	}
}

// adopt begins a round of another node's sink.
func (n *Node) adopt(s *Sink, e *entry, first bool) {
	cleared := first || e.epoch != s.epoch || !n.traits.Learns
	if cleared {
		s.routes, s.Cleared = s.routes[:0], n.Env.Clock.Now()
	}
	lifetime := time.Duration(e.lifetime) * time.Second
	if s.left = e.lifetime == 0; s.left {
		lifetime = n.cfg.Lifetime
	}
	s.Round, s.epoch, s.first, s.expires = e.round, e.epoch, first, n.Env.Clock.Now()+lifetime
	n.protocol.Renewed(s, cleared)
	s.amended = 0
	n.repeat(s, duty)
}

// hearOwn outbids what the network remembers of this node from before a restart.
func (n *Node) hearOwn(s *Sink, e *entry) {
	switch {
	case s == nil && e.lifetime > 0:
		if s = n.addSink(e.group, n.ID); s == nil {
			return
		}
		s.Own, s.left = true, true
	case s == nil:
		return
	case Newer(s.Round, e.round):
		n.repeat(s, repair)
		return
	case e.round == s.Round && s.left == (e.lifetime == 0):
		n.straighten(s, e)
		return
	}
	s.Round, s.epoch = e.round, e.epoch
	n.announce(s, true)
}

// digest sums up which sinks the node knows.
func (n *Node) digest() (sum uint16) {
	for _, s := range n.sinks {
		if s.live(n.Env.Clock.Now()) {
			g := s.Group.As16()
			sum += uint16(rng.Mix(rng.Mix(binary.BigEndian.Uint64(g[:]), binary.BigEndian.Uint64(g[8:])), uint64(s.ID)))
		}
	}
	return sum
}

func (n *Node) listAll() {
	for _, s := range n.sinks {
		n.repeat(s, repair)
	}
}

// ask has the neighbours that know of other sinks list theirs.
func (n *Node) ask() {
	if n.crowded.Len() == 0 { // with a full table they would never agree
		n.asking = repair
		n.schedule()
	}
}

// Announce puts the digest into a DIO, so that a node which has joined late or
// missed a flood comes to know the sinks.
func (n *Node) Announce(b []byte) []byte { return binary.BigEndian.AppendUint16(b, n.digest()) }

// Announced implements [rpl.Forwarder].
func (n *Node) Announced(data []byte, rx link.Rx) {
	if len(data) != 2 {
		return
	}
	if len(n.Neighbors) < n.cfg.Neighbors {
		n.hear(rx.Src)
	}
	if binary.BigEndian.Uint16(data) != n.digest() && n.crowded.Len() == 0 {
		n.listAll()
		n.ask()
	}
}
