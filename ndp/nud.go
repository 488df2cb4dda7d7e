package ndp

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

// Resolve implements [ipv6.Resolver].
func (c *Cache) Resolve(neighbor netip.Addr, p ipv6.Packet, tx link.Tx) (link.Addr, error) {
	e := c.byIP(neighbor)
	switch {
	case e != nil && e.State != Incomplete:
		return e.Link, nil
	case e != nil:
		c.hold(neighbor, p, tx)
		return 0, nil
	case !c.cfg.Solicit:
		return link.FromIP(neighbor), nil
	}
	// An address that may not exist displaces no neighbour that is in use.
	if e = c.add(neighbor, 0, Incomplete); e == nil {
		return 0, ipv6.DropNoNeighbor
	}
	c.hold(neighbor, p, tx)
	e.State, e.used = Incomplete, c.clock.Now()
	c.solicit(e)
	return 0, nil
}

// Heard implements [ipv6.Resolver]. As in Contiki, the source of a frame is as
// good as a link-layer address option.
func (c *Cache) Heard(src netip.Addr, from link.Addr) {
	if e := c.byIP(src); e == nil || e.State == Incomplete {
		c.learn(src, from)
	}
}

// learn takes a link address that nobody asked for (RFC 4861 section 7.2.3).
func (c *Cache) learn(ip netip.Addr, a link.Addr) {
	switch e := c.byIP(ip); {
	case e != nil && e.Link != a:
		c.relink(e, a, false)
	case e == nil && (c.cfg.Solicit || link.FromIP(ip) != a):
		c.add(ip, a, Stale)
	}
}

// relink gives an entry a new link address, and sends what waited for one.
func (c *Cache) relink(e *entry, a link.Addr, confirmed bool) {
	e.Link, e.State = a, Stale
	if confirmed {
		c.confirm(e)
	} else if c.watched(e) {
		c.Used(a)
	}
	for _, h := range c.takeHeld(e.IP) {
		h.tx.Dst = a
		_ = c.ip.Transmit(h.packet, h.tx) // counted if dropped
	}
}

// Used implements [ipv6.Resolver] (RFC 4861 section 7.3.3).
func (c *Cache) Used(neighbor link.Addr) {
	e := c.byLink(neighbor)
	if e == nil && c.cfg.Solicit && c.byIP(neighbor.LinkLocal()) == nil {
		e = c.add(neighbor.LinkLocal(), neighbor, Reachable)
	}
	if e == nil {
		return
	}
	e.used = c.clock.Now()
	if c.cfg.Solicit && c.state(e) == Stale {
		c.delay(e)
	}
}

// Sent implements [ipv6.Resolver].
func (c *Cache) Sent(r link.Report) {
	if !c.cfg.LinkAck || r.Status != link.OK {
		return
	}
	for i := range c.entries {
		if e := &c.entries[i]; e.Link == r.Dst && e.State != Incomplete {
			c.confirm(e)
		}
	}
}

func (c *Cache) confirm(e *entry) {
	e.State, e.deadline = Reachable, c.clock.Now()+c.reachable
	if c.cfg.Solicit && c.watched(e) {
		c.wakeBy(e.deadline)
	}
}

func (c *Cache) delay(e *entry) {
	e.State, e.tries, e.deadline = Delay, 0, c.clock.Now()+c.cfg.Delay
	c.wakeBy(e.deadline)
}

// wakeBy makes sure that the timer expires no later than t.
func (c *Cache) wakeBy(t time.Duration) {
	if !c.timer.Pending() || t < c.due {
		c.due = t
		c.timer.Reset(t - c.clock.Now())
	}
}

// expire moves on the entries whose time has come. It looks afresh for each,
// since what it calls may change the cache.
func (c *Cache) expire() {
	for {
		var next *entry
		at := clock.Never
		for i := range c.entries {
			e := &c.entries[i]
			if e.deadline < at && e.State != Stale && (e.State != Reachable || c.watched(e)) {
				next, at = e, e.deadline
			}
		}
		if next == nil {
			return
		}
		if at > c.clock.Now() {
			c.wakeBy(at)
			return
		}
		c.advance(next)
	}
}

func (c *Cache) advance(e *entry) {
	switch {
	case e.State == Reachable && !c.cfg.Solicit:
		e.State = Stale
	case e.State == Reachable:
		c.delay(e)
	case e.State == Delay:
		e.State = Probe
		c.solicit(e)
	case e.State == Probe && e.tries < c.cfg.Probes, e.State == Incomplete && e.tries < c.cfg.Multicasts:
		c.solicit(e)
	default:
		gone := e.Link
		if gone == 0 {
			gone = link.FromIP(e.IP)
		}
		c.remove(e.IP)
		if c.unreachable != nil {
			c.unreachable(gone)
		}
	}
}
