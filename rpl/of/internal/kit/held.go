package kit

import (
	"slices"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
)

// Held is a packet that a forwarder keeps, with a timer and the forwarder's notes.
type Held[V any] struct {
	ID     ID
	Packet ipv6.Packet
	Timer  clock.Timer // stopped at first
	Notes  V           // zero at first
}

// A Hold keeps a bounded number of packets.
type Hold[V any] struct {
	clock      clock.Clock
	limit      int
	due        func(*Held[V])
	held, free []*Held[V]
}

// NewHold returns a hold for limit packets, whose timers call due. A packet
// stays until it is released.
func NewHold[V any](clk clock.Clock, limit int, due func(*Held[V])) *Hold[V] {
	return &Hold[V]{clock: clk, limit: limit, due: due}
}

// Add keeps a copy of p. It returns nil if the hold is full.
func (h *Hold[V]) Add(id ID, p ipv6.Packet) *Held[V] {
	if len(h.held) >= h.limit {
		return nil
	}
	if len(h.free) == 0 {
		fresh := new(Held[V])
		fresh.Timer = h.clock.NewTimer(func() { h.due(fresh) })
		h.free = append(h.free, fresh)
	}
	last := len(h.free) - 1
	e := h.free[last]
	*e = Held[V]{ID: id, Packet: append(e.Packet[:0], p...), Timer: e.Timer}
	h.free, h.held = h.free[:last], append(h.held, e)
	return e
}

// Find returns the packet with that id, or nil.
func (h *Hold[V]) Find(id ID) *Held[V] {
	for _, e := range h.held {
		if e.ID == id {
			return e
		}
	}
	return nil
}

// All returns the packets, oldest first. Add and Release change the slice.
func (h *Hold[V]) All() []*Held[V] { return h.held }

// Release gives up a packet and stops its timer. It stays readable until the next Add.
func (h *Hold[V]) Release(e *Held[V]) {
	if i := slices.Index(h.held, e); i >= 0 {
		e.Timer.Stop()
		h.held, h.free = slices.Delete(h.held, i, i+1), append(h.free, e)
	}
}
