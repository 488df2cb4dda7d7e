package rpl

import (
	"math"
	"slices"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
)

// selection is the state of an instance's choice of parent.
type selection struct {
	updateTimer clock.Timer
	updating    bool
	forced      link.Addr // by the strategy
	// challenger has been better than the parent, but not by enough, since then.
	challenger      link.Addr
	challengerSince time.Duration
}

// scheduleUpdate makes update run once the caller has returned. However many
// reasons come together, it runs once.
func (in *instance) scheduleUpdate() {
	if !in.updateTimer.Pending() && !in.root && !in.closed {
		in.updateTimer.Reset(0)
	}
}

// reconsider schedules an update if what has changed about n can matter.
func (in *instance) reconsider(n *neighbor) {
	now := in.r.now()
	if in.parent == nil || n == in.parent || n.addr == in.challenger || n.eligible(now) && in.better(n, in.parent, now) {
		in.scheduleUpdate()
	}
}

// standing orders neighbours before cost does; higher is better.
func (in *instance) standing(n *neighbor, now time.Duration) uint8 {
	d := n.dodag
	return bit(now >= d.shunnedUntil, 0x80) |
		bit(in.leaf() || d.allows(n.path.Rank), 0x40) |
		bit(n.path.Usable && now >= n.shunnedUntil, 0x20) |
		bit(d.grounded, 0x10) | d.preference // RFC 6552 section 4.2.1
}

func (in *instance) better(a, b *neighbor, now time.Duration) bool {
	if sa, sb := in.standing(a, now), in.standing(b, now); sa != sb {
		return sa > sb
	}
	return a.path.Cost < b.path.Cost
}

// choose returns the neighbour that should be the parent, or nil.
func (in *instance) choose(now time.Duration) *neighbor {
	if in.forced != 0 {
		if n := in.neighbor(in.forced); n != nil && in.mayForce(n, now) {
			return n
		}
		in.forced = 0
	}
	var room [8]*neighbor
	refused := room[:0]
	for {
		// The strategy may change the table, so each round starts afresh.
		var current, best *neighbor
		if in.parent != nil && in.parent.eligible(now) {
			current, best = in.parent, in.parent
		}
		for _, n := range in.neighbors {
			if n.eligible(now) && (current == nil || now >= n.trialUntil) &&
				(best == nil || in.better(n, best, now)) && !slices.Contains(refused, n) {
				best = n
			}
		}
		if best == current {
			if len(refused) == 0 {
				in.challenger = 0
			}
			return current
		}
		if current != nil && !in.worthSwitching(current, best, now) {
			return current
		}
		if in != in.r.first() || in.r.strategy.Admits(best.addr) && best.eligible(now) {
			return best
		}
		refused = append(refused, best)
	}
}

func (in *instance) mayForce(n *neighbor, now time.Duration) bool {
	return n.eligible(now) && (in.leaf() || n.dodag.allows(n.path.Rank))
}

// worthSwitching is the hysteresis of RFC 6719 section 3.2.2.
func (in *instance) worthSwitching(current, best *neighbor, now time.Duration) bool {
	if in.standing(best, now) != in.standing(current, now) || current.path.Cost-best.path.Cost >= current.path.Margin {
		return true
	}
	if in.challenger != best.addr {
		in.challenger, in.challengerSince = best.addr, now
	}
	return current.path.Patience > 0 && now-in.challengerSince >= current.path.Patience
}

// update chooses the parent, and brings all that depends on it up to date. It
// is the only place where the node's parent, rank or DODAG changes.
func (in *instance) update() {
	if in.root || in.closed {
		return
	}
	if in.updating { // a strategy is calling back
		in.scheduleUpdate()
		return
	}
	in.updating = true
	in.updateTimer.Stop()
	former := in.parent
	switch parent := in.choose(in.r.now()); {
	case parent != nil:
		in.follow(parent)
	case former != nil:
		in.detach()
	}
	in.updating = false
	if in.parent != former {
		in.r.changed()
	}
}

// follow takes the node's place under parent, which it may have had before.
func (in *instance) follow(parent *neighbor) {
	former, d := in.parent, parent.dodag
	moved, newParent := d != in.dodag, parent != former
	newVersion := !moved && d.version != in.version
	restart := moved || newVersion || former == nil || d.config != in.config

	// A node that is slow to register keeps its old route until it does.
	if moved || newParent && in.pace() == 0 || in.wantedAddress() != in.address {
		in.withdraw()
	}
	in.dodag, in.parent, in.version, in.config = d, parent, d.version, d.config
	in.rank, in.metric = parent.path.Rank, parent.path.Metric
	if moved {
		in.routes.clear()
		in.stopRegistering()
	}
	renumbered := in.setAddress(in.wantedAddress())

	if newParent {
		in.challenger = 0
		in.leaveTimer.Stop()
		in.watchParent()
		in.routes.removeIf(func(r *route) bool { return r.nextHop == parent.addr })
	}
	if moved || former == nil {
		// Until the root knows this node it cannot answer the node's children.
		// But at depth the waits of all hops would add up.
		in.quiet = in.mode == NonStoring && in.wantsAck() && in.address.IsValid() && in.pace() == 0
	}
	if restart || newParent || renumbered {
		in.registered = false
		in.reregister()
		if in.mode.stores() && len(in.routes.routes) > 0 {
			in.askChildren() // the new path needs their routes too
		}
	}
	switch {
	case restart:
		in.startTrickle()
	case renumbered, newParent && in.r.cfg.ResetOnNewParent, in.drifted():
		in.trickle.Reset()
	}
	if in.mode == NonStoring {
		in.copyDTSN()
	}
	in.checkBound()

	if newVersion {
		in.r.counters.GlobalRepairs++
		in.emit(Event{Kind: VersionChanged})
	}
	e := Event{Kind: Joined}
	if former != nil && newParent {
		in.r.counters.ParentChanges++
		e.Previous = former.addr
	}
	if !moved && former != nil {
		e.Kind = ParentChanged
	}
	if moved || newParent {
		in.emit(e)
	}
}

// drifted reports whether the rank is far from the one that children know.
func (in *instance) drifted() bool {
	limit := in.r.cfg.ResetOnDrift * float64(in.config.MinHopRankIncrease)
	return limit > 0 && in.multicast != InfiniteRank && math.Abs(float64(in.rank)-float64(in.multicast)) > limit
}

// detach is the local repair of RFC 6550 section 8.2.2.5.
func (in *instance) detach() {
	former := in.parent
	in.withdraw()
	in.parent, in.rank, in.challenger = nil, InfiniteRank, 0
	in.dodag.heard = in.r.now()
	in.stopRegistering()
	in.silenceTimer.Stop()
	in.strayTimer.Stop()
	in.hopeful = false
	in.poison()
	in.leaveTimer.Reset(in.r.cfg.LeaveAfter)
	in.r.counters.LocalRepairs++
	in.emit(Event{Kind: Detached, Previous: former.addr})
}

// breakLoop drops a parent that has turned out to route through this node.
func (in *instance) breakLoop() {
	in.r.counters.Loops++
	in.emit(Event{Kind: LoopDetected})
	in.markBelow(in.parentAddr(), in.r.now())
	in.trickle.Reset()
	in.update()
}
