package rpl

import (
	"net/netip"
	"slices"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

// registration is the state of the DAOs that an instance sends.
type registration struct {
	registerTimer clock.Timer
	registerDue   time.Duration
	retryTimer    clock.Timer
	outbox        []outgoing
	sequence      Sequence

	registered bool      // the node's own DAO got through on the present path
	toldParent *neighbor // holds a route to the node, in storing mode
	ownSeq     Sequence  // of the node's last own DAO
	ownSent    time.Duration
	setbacks   int // refusals and unanswered rounds in a row
}

// An outgoing is a DAO, the node's own or one that it relays, that has yet to be
// confirmed: by a DAO-ACK if it asks for one, and else by the link layer.
type outgoing struct {
	target   netip.Prefix
	due      time.Duration // of its next transmission
	tag      link.Tag
	tries    int
	sequence Sequence
	lifetime uint8
	own      bool
}

const (
	maxOutbox = 256
	shunFor   = 5 * time.Minute
)

func (in *instance) wantsAck() bool {
	return in.r.cfg.DAOAck == AckAlways || in.r.cfg.DAOAck == AckNonStoring && in.mode == NonStoring
}

func (in *instance) nextSequence() Sequence {
	in.sequence = in.sequence.Next()
	return in.sequence
}

func (in *instance) registerIn(d time.Duration) {
	in.registerDue = in.r.now() + d
	in.registerTimer.Reset(d)
}

// registerSoon sends the node's own DAO after DelayDAO (RFC 6550 section 9.5).
// Further reasons in the meantime neither add a DAO nor put it off.
func (in *instance) registerSoon() {
	delay := in.r.cfg.DAODelay << in.pace()
	if in.mode != NoDownward && (!in.registerTimer.Pending() || in.registerDue-in.r.now() > delay+delay/2) {
		in.registerIn(in.r.around(delay, delay/2))
	}
}

// reregister is registerSoon for when the DAO under way, if any, is out of date.
func (in *instance) reregister() {
	in.outbox = slices.DeleteFunc(in.outbox, func(o outgoing) bool { return o.own })
	in.registerSoon()
}

func (in *instance) stopRegistering() {
	in.registerTimer.Stop()
	in.retryTimer.Stop()
	in.outbox, in.registered, in.toldParent, in.setbacks = nil, false, nil, 0
}

func (in *instance) register() {
	if in.parent != nil && in.address.IsValid() {
		if in.toldParent != in.parent {
			in.withdraw()
		}
		in.ownSeq = in.nextSequence()
		in.post(outgoing{target: netip.PrefixFrom(in.address, 128), sequence: in.ownSeq, lifetime: in.config.Lifetime, own: true})
	}
}

// relay passes a child's DAO up at once. Like Contiki 3.0 it keeps the child's
// sequence number, unless it needs its own to match a DAO-ACK.
func (in *instance) relay(target netip.Prefix, lifetime uint8, sequence Sequence) {
	if in.parent == nil {
		return
	}
	if in.wantsAck() {
		sequence = in.nextSequence()
	}
	in.post(outgoing{target: target, sequence: sequence, lifetime: lifetime})
}

// post sends a DAO and keeps it for retries, in place of any for its target.
func (in *instance) post(o outgoing) {
	in.transmit(&o)
	if i := slices.IndexFunc(in.outbox, func(p outgoing) bool { return p.target == o.target }); i >= 0 {
		in.outbox[i] = o
	} else if o.own || len(in.outbox) < maxOutbox {
		in.outbox = append(in.outbox, o)
	}
	in.armRetry()
}

func (in *instance) transmit(o *outgoing) {
	r := in.r
	o.tries++
	o.tag = 0
	if !in.wantsAck() && in.mode.stores() {
		o.tag = r.env.IP.NewTag()
	}
	if o.own {
		in.toldParent, in.ownSent = in.parent, r.now()
	}
	switch sent := in.sendDAO(in.parent, o, in.wantsAck()); {
	case !sent || in.wantsAck():
		o.due = r.now() + in.retryDelay(o.tries)
	case o.tag != 0:
		o.due = clock.Never // the link will report
	default:
		o.due, o.tries = r.now(), confirmed // nothing will
	}
}

// confirmed is the count of tries of a DAO that needs no more.
const confirmed = -1

// sendDAO sends one Target in the form of Contiki: in storing mode to the parent
// and with the DODAGID, otherwise to the root and with the parent's address.
func (in *instance) sendDAO(parent *neighbor, o *outgoing, wantAck bool) bool {
	r, d := in.r, in.dodag
	dao, transit := DAO{Instance: in.id, WantAck: wantAck, Sequence: o.sequence}, Transit{Lifetime: o.lifetime}
	to, how := parent.ip, ipv6.SendOptions{Tx: link.Tx{Dst: parent.addr, Tag: o.tag}}
	if in.mode.stores() {
		dao.DODAG = d.id
	} else {
		to, how = d.id, ipv6.SendOptions{Src: in.address, Instance: in.id, HasInstance: true}
		if transit.Parent = d.id; parent.rank != d.rootRank() {
			transit.Parent = key{keyOf(in.address).hi, keyOf(parent.ip).lo}.addr()
		}
	}
	r.options = transit.Append(Target{Prefix: o.target}.Append(r.options[:0]))
	dao.Options = r.options
	r.body = dao.Append(r.body[:0])
	if !r.send(to, CodeDAO, how) {
		return false
	}
	r.counters.DAO++
	return true
}

// withdraw sends a No-Path DAO to the parent that holds a route to the node's
// address, before either changes. It goes once: that link may be the trouble.
func (in *instance) withdraw() {
	if p := in.toldParent; p != nil && in.mode.stores() && !p.lost {
		in.sendDAO(p, &outgoing{target: netip.PrefixFrom(in.address, 128), sequence: in.nextSequence()}, false)
	}
	in.toldParent = nil
}

func (in *instance) armRetry() {
	due := clock.Never
	for i := range in.outbox {
		due = min(due, in.outbox[i].due)
	}
	if due == clock.Never {
		in.retryTimer.Stop()
		return
	}
	in.retryTimer.Reset(due - in.r.now())
}

// retry deals with one DAO that is due; the timer brings it back for the next.
func (in *instance) retry() {
	now := in.r.now()
	switch i := slices.IndexFunc(in.outbox, func(o outgoing) bool { return o.due <= now }); {
	case i < 0:
	case in.outbox[i].tries == confirmed:
		in.confirm(i)
	case in.outbox[i].tries < in.r.cfg.DAOTries:
		in.transmit(&in.outbox[i])
	case in.take(i).own:
		in.setback(false)
	}
	in.armRetry()
}

func (in *instance) take(i int) outgoing {
	o := in.outbox[i]
	in.outbox = slices.Delete(in.outbox, i, i+1)
	in.armRetry()
	return o
}

// confirm ends the retries of a DAO, whatever the lifetime of its route.
func (in *instance) confirm(i int) {
	if !in.take(i).own {
		return
	}
	in.setbacks = 0
	if !in.registerTimer.Pending() {
		in.registerIn(in.refreshAfter())
	}
	if in.quiet {
		in.quiet = false
		in.startTrickle()
	}
	if !in.registered {
		in.registered = true
		in.emit(Event{Kind: Registered})
	}
}

// setback makes the node prefer another parent, or another DODAG if the root is
// to blame. If there is none it stays, and tries again ever more rarely.
func (in *instance) setback(refused bool) {
	const longestPause = 5 // doublings
	until := in.r.now() + shunFor
	if in.parent.rank == in.dodag.rootRank() || refused && in.mode == NonStoring {
		in.dodag.shunnedUntil = until
	} else {
		in.parent.shunnedUntil = until
	}
	pause := 2 * in.r.cfg.DAOTimeout << max(min(in.setbacks, longestPause), in.pace())
	in.setbacks++
	in.registered = false
	in.registerIn(in.r.around(pause, pause/2))
	in.scheduleUpdate()
	in.emit(Event{Kind: Refused})
}

// daoSent takes the link's report on a packet that may be a DAO.
func (in *instance) daoSent(report link.Report) {
	switch i := slices.IndexFunc(in.outbox, func(o outgoing) bool { return o.tag == report.Tag }); {
	case i < 0:
	case report.Status == link.OK:
		in.confirm(i)
	default:
		in.outbox[i].due = in.r.now() + in.retryDelay(in.outbox[i].tries)
		in.armRetry()
	}
}

func (r *Router) receiveDAOAck(m *ipv6.ICMP) error {
	var ack DAOAck
	if err := ack.Decode(m.Body); err != nil {
		return err
	}
	in := r.instance(ack.Instance)
	if in == nil || in.parent == nil || in.mode == NoDownward || ack.DODAG.IsValid() && ack.DODAG != in.dodag.id ||
		in.mode.stores() && m.Rx.Src != in.parent.addr {
		return nil
	}
	i := slices.IndexFunc(in.outbox, func(o outgoing) bool { return o.sequence == ack.Sequence })
	if ack.Status < StatusRefused {
		if i >= 0 && in.wantsAck() {
			in.confirm(i)
		}
		return nil
	}
	for o := range ack.Options.All() {
		if t, ok := o.Target(); ok && t.Prefix.Addr() != in.address {
			in.passRefusal(t.Prefix)
			return nil
		}
	}
	// A refusal may come unasked (RFC 6550 section 9.3), after the link's report.
	own := ack.Sequence == in.ownSeq && in.toldParent != nil && r.now()-in.ownSent < 2*r.cfg.DAOTimeout
	if i >= 0 {
		own = in.take(i).own
	}
	if own {
		in.setback(true)
	}
	return nil
}
