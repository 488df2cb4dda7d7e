package rpl

import (
	"slices"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

// watch is the state of an instance's checks that its way to the root is real.
type watch struct {
	silenceTimer clock.Timer

	strayTimer clock.Timer
	straySince time.Duration // when the rank went beyond its bound
	hopeful    bool          // the children have not been told yet, in case the root answers
}

// failures counts a neighbour's unacknowledged packets in a row.
type failures struct {
	addr  link.Addr
	count int
}

const maxFailing = 32

// Sent implements [ipv6.Router].
func (r *Router) Sent(report link.Report) {
	for _, in := range r.instances {
		if in.host != nil && in.host.owns(report.Tag) {
			in.host.forwarder.Sent(report)
		} else if report.Tag != 0 {
			in.daoSent(report)
		}
		switch {
		case report.Status == link.OK && report.Dst != link.Broadcast:
			in.acknowledged(report)
		case report.Status == link.NoAck && !in.root:
			in.routes.removeIf(func(rt *route) bool { return rt.withdrawn && rt.nextHop == report.Dst })
		}
	}
	i := slices.IndexFunc(r.failing, func(f failures) bool { return f.addr == report.Dst })
	switch {
	case report.Status == link.OK && i >= 0:
		r.failing = slices.Delete(r.failing, i, i+1)
	case report.Status == link.NoAck && r.cfg.MaxFailures > 0:
		f := failures{addr: report.Dst}
		if i >= 0 {
			f = r.failing[i]
		}
		if i >= 0 || len(r.failing) == maxFailing { // the oldest is first
			r.failing = slices.Delete(r.failing, max(i, 0), max(i, 0)+1)
		}
		f.count++
		if r.failing = append(r.failing, f); f.count >= r.cfg.MaxFailures {
			r.Unreachable(report.Dst)
		}
	}
}

func (in *instance) acknowledged(report link.Report) {
	if n := in.neighbor(report.Dst); n != nil {
		n.heard, n.proven = in.r.now(), true
		in.briefingSent(n, report.Tag)
		if n.lost {
			n.lost = false
			in.reconsider(n)
		}
	}
}

// Unreachable tells the router that a neighbour no longer answers. It is no
// candidate parent until it sends a DIO or acknowledges a packet.
func (r *Router) Unreachable(addr link.Addr) {
	for _, in := range r.instances {
		if n := in.neighbor(addr); n != nil {
			n.lost = true
			in.reconsider(n)
		}
		// Routes through it would swallow packets that have another way, by the
		// parent. The root has none, and keeps trying.
		if had := len(in.routes.routes); !in.root && had > 0 {
			in.routes.removeIf(func(rt *route) bool { return rt.nextHop == addr })
			if len(in.routes.routes) < had {
				in.askChildren() // in case it is there after all
			}
		}
	}
}

// patience returns how much longer the parent may go without a DIO.
func (in *instance) patience() time.Duration {
	switch {
	case in.parent.doubted:
		return 0
	case in.r.cfg.ParentTimeout == 0:
		return clock.Never
	}
	return in.parent.announced + in.r.cfg.ParentTimeout - in.r.now()
}

func (in *instance) watchParent() { in.silenceTimer.Reset(in.patience()) }

// doubt follows a neighbour's multicast DIS. One that has restarted has no other
// way to show that its rank is gone.
func (in *instance) doubt(addr link.Addr) {
	if n := in.neighbor(addr); n != nil && !n.doubted {
		if n.doubted = true; n == in.parent {
			in.silenceTimer.Reset(in.r.around(time.Second, time.Second)) // its other children will ask too
		}
	}
}

// checkSilence finds a parent that is dead, or alive and no longer in the DODAG,
// even in a network that sends nothing.
func (in *instance) checkSilence() {
	const tries, pause = 4, 10 * time.Second
	switch p := in.parent; {
	case in.patience() > 0:
		in.watchParent()
	case p.unanswered < tries:
		p.unanswered++
		in.silenceTimer.Reset(pause)
		in.r.sendDIS(p.ip, link.Tx{Dst: p.addr}, lqe.Mark{})
	default:
		p.rank = InfiniteRank
		in.evaluate(p)
		in.update()
	}
}

// checkBound makes a router whose rank is beyond its bound fall silent, and
// soon act as a leaf.
func (in *instance) checkBound() {
	switch stray := !in.leaf() && !in.dodag.allows(in.rank); {
	case stray && !in.strayTimer.Pending():
		in.straySince, in.hopeful = in.r.now(), in.echoes()
		if !in.hopeful {
			in.poison()
		}
		in.strayTimer.Reset(0)
	case !stray && in.strayTimer.Pending():
		in.strayTimer.Stop()
		in.hopeful = false
		in.trickle.Reset()
	}
}

// strayEcho identifies the echo requests of checkStray.
const strayEcho = 0x9b9b

// checkStray looks for proof that the deeper path is real. The bound on rank is
// there to stop nodes counting to infinity without a root; by itself it would
// also cut off, until the next global repair, all who depend on a router that
// has had to move far. An answer from the root tells the two cases apart.
func (in *instance) checkStray() {
	waited := in.r.now() - in.straySince
	in.strayTimer.Reset(min(max(waited, in.config.settle()/2), in.r.cfg.LeaveAfter))
	if in.hopeful && waited >= in.config.settle() {
		in.hopeful = false
		in.poison()
	}
	switch {
	case in.echoes():
		_ = in.r.env.IP.SendEcho(in.dodag.id, strayEcho, uint16(in.id), nil,
			ipv6.SendOptions{Src: in.address, Instance: in.id, HasInstance: true}) // the timer repeats it
	case waited >= in.r.cfg.LeaveAfter:
		// No answer can come back. But nodes without a root would all have hit
		// their bounds by now, and the parent has not.
		in.liftBound()
	}
}

// echoes reports whether the root's answers can reach the node.
func (in *instance) echoes() bool { return in.mode != NoDownward && in.address.IsValid() }

func (r *Router) receiveEcho(m ipv6.ICMP) {
	if id, seq, _, ok := m.Echo(); ok && id == strayEcho {
		if in := r.instance(uint8(seq)); in != nil && in.strayTimer.Pending() && m.Src == in.dodag.id {
			in.liftBound()
		}
	}
}

func (in *instance) liftBound() {
	in.dodag.anchor = in.rank
	in.scheduleUpdate()
}
