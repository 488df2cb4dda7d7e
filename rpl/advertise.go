package rpl

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/rpl/trickle"
)

// advertising is the state of an instance's DIOs.
type advertising struct {
	trickle       *trickle.Timer
	announceTimer clock.Timer // for one DIO outside Trickle
	quiet         bool        // no multicast DIO until a DAO is acknowledged

	multicast  Rank // in the last multicast DIO
	advertised Rank // the lowest in it and the unicast DIOs since
	// floor is a lower rank than that, which children may believe until then.
	floor      Rank
	floorUntil time.Duration

	dtsn     Sequence
	dtsnDue  bool // the next multicast DIO asks all descendants for DAOs
	seasoned bool // a multicast DIO has gone out since the instance was made

	asked       time.Duration // when a DIO last did ask all descendants
	remindTimer clock.Timer
}

// dtsnLeap is the rise of DTSN that asks a whole sub-DODAG to register again at
// once. A smaller rise may be only Contiki 3.0's habit, and asks just children.
const dtsnLeap = 8

func (in *instance) startTrickle() {
	if in.leaf() || in.dodag == nil {
		in.trickle.Stop()
		return
	}
	in.trickle.Start(in.dodag.config.trickle())
}

// offeredRank returns the rank for the node's DIOs.
func (in *instance) offeredRank() Rank {
	if !in.root && (in.parent == nil || in.leaf() || !in.dodag.allows(in.rank)) {
		return InfiniteRank // RFC 6550 sections 8.2.2.4 and 8.5
	}
	return in.rank
}

// advertise sends the multicast DIO that Trickle asks for.
func (in *instance) advertise() {
	if in.parent != nil && in.r.cfg.Energy != nil {
		in.evaluate(in.parent)
		in.metric = in.parent.path.Metric
	}
	if !in.hopeful && (!in.quiet || in.offeredRank() == InfiniteRank) {
		in.announce()
	}
}

// announceSoon sends one multicast DIO that Trickle cannot suppress or delay.
func (in *instance) announceSoon() {
	if quarter := in.dodag.config.trickle().Min / 4; !in.announceTimer.Pending() {
		in.announceTimer.Reset(in.r.around(quarter/2, quarter/2))
	}
}

// poison tells children, if there can be any, to find another parent.
func (in *instance) poison() {
	if in.advertised != InfiniteRank {
		in.trickle.Reset()
		in.announceSoon()
	}
}

func (in *instance) announce() {
	in.announceTimer.Stop()
	if in.dtsnDue {
		for range dtsnLeap {
			in.dtsn = in.dtsn.Next()
		}
		// Among sleeping radios a multicast is a whole train of copies already.
		if in.mode.stores() && in.r.env.WakeInterval == 0 {
			in.asked = in.r.now()
			in.remindTimer.Reset(4 * in.r.cfg.DAODelay << in.pace())
		}
	}
	in.sendDIO(AllNodes(), link.Tx{Dst: link.Broadcast}, lqe.Mark{})
	switch {
	case in.mode.stores() && in.r.cfg.DTSNEveryDIO:
		in.dtsn = in.dtsn.Next()
	case !in.seasoned && (in.mode.stores() || in.root && in.mode == NonStoring):
		// A node that restarts has lost its routes, and cannot know that it had
		// any. Leaving the initial DTSN behind makes each restart show as a change.
		in.dtsn += dtsnLeap + Sequence(in.r.env.Rand.IntN(sequenceWindow-dtsnLeap))
	}
	in.dtsnDue, in.seasoned = false, true
}

// askChildren makes all descendants send their DAOs (RFC 6550 section 9.6).
func (in *instance) askChildren() {
	if !in.leaf() {
		in.dtsnDue = true
		in.announceSoon()
	}
}

// remindChildren repeats the request, by unicast, to each child that has sent no
// DAO since. One that missed the multicast would leave its whole branch without
// routes until Trickle's next DIO.
func (in *instance) remindChildren() {
	var silent []route // sending may change the table
	for _, rt := range in.routes.routes {
		if rt.renewed < in.asked && !rt.withdrawn && rt.expires > in.r.now() && rt.target.lo == rt.via.lo {
			silent = append(silent, rt)
		}
	}
	for _, rt := range silent {
		in.answer(rt.via.addr(), rt.nextHop)
	}
}

// parentDTSNChanged answers a parent's DTSN in storing mode. Any change counts,
// since one that is not a rise shows a restart.
func (in *instance) parentDTSNChanged(from, to Sequence) {
	in.registerSoon()
	routine := false
	for range dtsnLeap - 1 {
		from = from.Next()
		routine = routine || from == to
	}
	if (!routine || !in.r.cfg.DTSNEveryDIO) && len(in.routes.routes) > 0 {
		in.askChildren()
	}
}

// copyDTSN makes the root's DTSN that of the whole non-storing DODAG, so that a
// node does not miss a request by changing parent while it spreads.
func (in *instance) copyDTSN() {
	if in.dtsn != in.parent.dtsn {
		in.dtsn = in.parent.dtsn
		in.registerSoon()
		in.trickle.Reset()
	}
}

// sendDIO sends a DIO with only the options that Contiki reads, in its order.
func (in *instance) sendDIO(to netip.Addr, tx link.Tx, mark lqe.Mark) {
	r, d, rank := in.r, in.dodag, in.offeredRank()
	if d == nil { // a probe, or word to one who takes the node for its parent
		if n := in.neighbor(tx.Dst); n != nil {
			d = n.dodag
		} else if d = in.left; d == nil || tx.Dst == link.Broadcast {
			return
		}
	}
	opts := r.options[:0]
	if in.metric.Type != 0 {
		opts = in.metric.Append(opts)
	}
	if d.configured {
		opts = d.config.Append(opts)
	}
	if d.prefix.Prefix.IsValid() {
		opts = d.prefix.Append(opts)
	}
	if in.host != nil {
		opts = in.host.appendAnnouncement(opts)
	}
	dio := DIO{
		Instance: in.id, Version: d.version, Rank: rank, Grounded: d.grounded, Mode: in.mode, Preference: d.preference,
		DTSN: in.dtsn, Flags: mark.Flags, Reserved: mark.Reserved, DODAG: d.id, Options: opts,
	}
	if in.parent != nil {
		dio.Version = in.version // the rank belongs to it, and an update may be pending
	}
	r.options, r.body = opts, dio.Append(r.body[:0])
	if r.send(to, CodeDIO, ipv6.SendOptions{Tx: tx}) {
		r.counters.DIO++
		if d == in.dodag && dio.Version == d.version {
			in.noteAdvertised(rank, tx.Dst == link.Broadcast)
		}
	}
}

func (in *instance) noteAdvertised(rank Rank, multicast bool) {
	in.dodag.lowest, in.dodag.anchor = min(in.dodag.lowest, rank), min(in.dodag.anchor, rank)
	if !multicast {
		in.advertised = min(in.advertised, rank)
		return
	}
	if now := in.r.now(); rank > in.advertised && (now >= in.floorUntil || in.advertised < in.floor) {
		in.floor, in.floorUntil = in.advertised, now+in.config.settle()
	}
	in.advertised, in.multicast = rank, rank
}

// answer sends a neighbour a DIO, unless too many have been asked for lately.
func (in *instance) answer(to netip.Addr, addr link.Addr) {
	if in.r.mayAnswer() {
		in.sendDIO(to, link.Tx{Dst: addr}, lqe.Mark{})
	}
}

// mayAnswer spends one of the unicast DIOs that neighbours can provoke.
func (r *Router) mayAnswer() bool {
	const interval, burst = 500 * time.Millisecond, 16
	due := max(r.answersDue, r.now()) + interval
	if due-r.now() > burst*interval {
		return false
	}
	r.answersDue = due
	return true
}

// send sends r.body, and reports whether the link took it. The stack counts what
// it drops, and every message that matters is repeated by a timer.
func (r *Router) send(to netip.Addr, code uint8, o ipv6.SendOptions) bool {
	return r.env.IP.SendICMP(to, ipv6.ICMPRPL, code, r.body, o) == nil
}

func (r *Router) sendDIS(to netip.Addr, tx link.Tx, mark lqe.Mark) {
	r.body = (&DIS{Flags: mark.Flags, Reserved: mark.Reserved}).Append(r.body[:0])
	if r.send(to, CodeDIS, ipv6.SendOptions{Tx: tx}) {
		r.counters.DIS++
	}
}

func (r *Router) solicit() {
	r.solicitTimer.Reset(max(time.Second, r.around(r.cfg.DISInterval, r.cfg.DISJitter)))
	r.sendDIS(AllNodes(), link.Tx{Dst: link.Broadcast}, lqe.Mark{})
}

// receiveDIS follows RFC 6550 section 8.3.
func (r *Router) receiveDIS(m *ipv6.ICMP) error {
	var dis DIS
	// Contiki ignores what follows the base, and mRPL puts a byte there that is
	// no option.
	if err := dis.Decode(m.Body); err != nil && len(m.Body) < 2 {
		return err
	}
	if !m.Src.IsLinkLocalUnicast() || r.strategy.Intercept(lqe.Message{Rx: m.Rx, Kind: lqe.DIS, Mark: lqe.Mark{Flags: dis.Flags, Reserved: dis.Reserved}}) {
		return nil
	}
	for _, in := range r.instances {
		switch {
		case in.dodag == nil || !in.solicited(dis.Options):
		case !m.Dst.IsMulticast():
			in.answer(m.Src, m.Rx.Src)
		case in.attached(): // two orphans would only keep each other talking
			in.trickle.Reset()
			in.doubt(m.Rx.Src)
		}
	}
	return nil
}

func (in *instance) solicited(opts Options) bool {
	for o := range opts.All() {
		if s, ok := o.Solicited(); ok {
			return (!s.MatchInstance || s.Instance == in.id) && (!s.MatchDODAG || s.DODAG == in.dodag.id) &&
				(!s.MatchVersion || s.Version == in.dodag.version)
		}
	}
	return true
}
