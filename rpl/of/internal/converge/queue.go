package converge

import (
	"slices"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/internal/learn"
)

// Queue makes a packet ready to go. The MAC gets one frame at a time, so that
// packets which wait can still be joined, or given up.
func (e *Engine) Queue(p *Packet) {
	p.Notes.stage, p.Notes.since = ready, e.Env.Clock.Now()
	e.flusher.Reset(0)
}

// Release gives up a packet, and takes its frame back from the MAC if no other
// packet needs that.
func (e *Engine) Release(p *Packet) {
	e.hold.Release(p)
	if p.Notes.stage == flying && e.firstFlying() == nil {
		e.Env.Withdraw(e.tag)
	}
}

func (e *Engine) firstFlying() *Packet {
	for _, p := range e.hold.All() {
		if p.Notes.stage == flying {
			return p
		}
	}
	return nil
}

// Sent implements [rpl.Forwarder].
func (e *Engine) Sent(r link.Report) {
	if r.Tag != e.tag {
		return
	}
	e.tag = 0
	for p := e.firstFlying(); p != nil; p = e.firstFlying() {
		p.Notes.stage = resting
		p.Notes.Sends++
		e.policy.Sent(p, r)
	}
	e.flush()
}

// next returns the ready packet that has been sent least often, and of those the
// oldest, among those that may join the frame.
func (e *Engine) next() (next *Packet) {
	for _, p := range e.hold.All() {
		if p.Notes.stage == ready && (next == nil || p.Notes.Sends < next.Notes.Sends) && e.joins(p) {
			next = p
		}
	}
	return next
}

func (e *Engine) joins(p *Packet) bool {
	if len(e.frame) == 0 {
		return true
	}
	carrier := e.frame[0]
	return p.Notes.Sink == carrier.Notes.Sink && (p.Notes.SourceCost > 0) == (carrier.Notes.SourceCost > 0) &&
		rides(p.Packet, carrier.Packet) && !slices.Contains(e.frame, p)
}

func (e *Engine) flush() {
	for e.tag == 0 {
		e.frame = e.frame[:0]
		carrier := e.next()
		if carrier == nil {
			return
		}
		cost, tx := e.policy.Route(carrier.Notes.Sink)
		if cost == learn.Unreachable {
			e.Lose(carrier, ipv6.DropNoRoute)
			continue
		}
		full := e.pack(carrier, cost, e.room(carrier.Packet, tx))
		if wait := carrier.Notes.since + e.cfg.Linger - e.Env.Clock.Now(); !full && wait > 0 {
			e.flusher.Reset(wait)
			return
		}
		tx.Tag = e.Env.NewTag()
		if e.Env.Send(carrier.Packet, e.state, tx) != nil {
			e.Release(carrier) // Send has counted it
			continue
		}
		e.tag = tx.Tag
		for _, p := range e.frame {
			p.Notes.stage = flying
		}
	}
}

// pack fills frame and state, and reports whether there is no point in waiting
// for more packets.
func (e *Engine) pack(carrier *Packet, cost learn.Cost, room int) (full bool) {
	h := head{sink: carrier.Notes.Sink, cost: cost, credit: carrier.Notes.SourceCost > 0}
	e.frame, e.state = append(e.frame, carrier), carrier.Notes.append(h.append(e.state[:0]), h.credit)
	if !rides(carrier.Packet, carrier.Packet) {
		return true
	}
	before := [headerSize]byte(e.outgoing(carrier))
	for len(e.frame) < e.cfg.Aggregate {
		p := e.next()
		if p == nil {
			return len(e.state)+len(carrier.Packet)-headerSize >= room
		}
		rider := e.outgoing(p)
		state := appendRider(p.Notes.append(e.state, h.credit), rider, &before)
		if len(state) > room {
			break
		}
		e.frame, e.state, before = append(e.frame, p), state, [headerSize]byte(rider)
	}
	return true
}

// outgoing returns a packet with the hop limit that [rpl.Host.Send] would give it.
func (e *Engine) outgoing(p *Packet) ipv6.Packet {
	e.rider = append(e.rider[:0], p.Packet...)
	if place := e.Env.DODAG(); p.ID.Source != place.Address && (!place.Root || p.ID.Source != place.ID) {
		e.rider.SetHopLimit(max(e.rider.HopLimit(), 1) - 1)
	}
	return e.rider
}

// room returns how many bytes of state leave a packet in one frame, however
// little of its headers the profile compresses.
func (e *Engine) room(p ipv6.Packet, tx link.Tx) int {
	const (
		iphc        = 2 + 1 + 1 + 1 + 8 + 8 // base, context, next header, hop limit, two interface ids
		optionHead  = 2 + 2 + 1             // the header's, the option's, the instance id
		longAddress = 6
	)
	n := e.Env.FramePayload - iphc - len(p.Payload())
	if tx.Dst != link.Broadcast {
		n -= longAddress
	}
	return min(n&^7-optionHead, rpl.MaxState)
}
