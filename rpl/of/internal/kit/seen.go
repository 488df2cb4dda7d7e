package kit

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/clock"
)

// An ID names a packet in the whole network: its source address, and the number
// that the forwarder where it entered gave it. Start numbers at random, so that
// a node which restarts does not repeat itself.
type ID struct {
	Source netip.Addr
	Seq    uint16
}

const (
	// window is how many numbers of a source are told apart. Those up to stale
	// behind the highest count as seen, and a lower one as the source's restart.
	window = 64
	stale  = 1024
)

// Seen is a filter of duplicates.
type Seen struct {
	sources *Table[netip.Addr, history]
}

type history struct {
	highest uint16
	bits    uint64 // bit i stands for highest − i
}

// NewSeen returns a filter that remembers that many sources, each for that long
// after its last new packet.
func NewSeen(clk clock.Clock, sources int, lifetime time.Duration) Seen {
	return Seen{NewTable[netip.Addr, history](clk, sources, lifetime)}
}

// Has reports whether id was added.
func (s Seen) Has(id ID) bool {
	h := s.sources.Get(id.Source)
	if h == nil {
		return false
	}
	behind := h.highest - id.Seq
	return behind < stale && (behind >= window || h.bits>>behind&1 != 0)
}

// Add notes id, and reports whether it is new.
func (s Seen) Add(id ID) bool {
	if s.Has(id) {
		return false
	}
	h, added := s.sources.Put(id.Source)
	if behind := h.highest - id.Seq; !added && behind < window {
		h.bits |= 1 << behind
	} else {
		h.highest, h.bits = id.Seq, h.bits<<(id.Seq-h.highest)|1
	}
	return true
}
