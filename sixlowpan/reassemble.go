package sixlowpan

import (
	"bytes"
	"slices"
	"time"

	"github.com/dodag-go/dodag/link"
)

// A Datagram names the packet that a fragment belongs to (RFC 4944 section 5.3).
type Datagram struct {
	Src, Dst link.Addr
	Size     int
	Tag      uint16
}

// A Reassembler joins the fragments of several packets at once, in any order.
// Its memory is at most Slots packets, and none before the first fragment.
//
// A flood of fragments does not lock honest senders out. One sender holds at
// most a quarter of the slots; a new packet always gets one; and up to half are
// safe from eviction because their packets have made progress.
type Reassembler struct {
	Slots   int           // packets under way at once
	Timeout time.Duration // from a packet's first fragment to its last

	// Abandoned counts the packets that timed out, were evicted, or got
	// fragments that contradict each other.
	Abandoned uint64

	// The capacity beyond the length keeps buffers for reuse.
	partials []partial
}

type partial struct {
	Datagram
	started, touched time.Duration
	fragments        int
	data             []byte
	have             []span // in order, with gaps between them
}

type span struct{ from, to int }

// Add takes the bytes at an offset of an expanded packet. It returns the packet
// once it is whole; that is valid until the next Add.
func (r *Reassembler) Add(d Datagram, offset int, data []byte, now time.Duration) ([]byte, error) {
	s := span{offset, offset + len(data)}
	if offset < 0 || len(data) == 0 || s.to > d.Size {
		return nil, errFragmentSize
	}
	r.expire(now)
	i := slices.IndexFunc(r.partials, func(p partial) bool { return p.Datagram == d })
	if i < 0 {
		i = r.claim(d.Src)
		r.partials[i].reset(d, now)
	}
	p := &r.partials[i]
	if p.contradicts(s, data) {
		// RFC 4944 section 5.3 starts afresh on an overlap. Overlaps that agree
		// are harmless, so they are kept, like plain duplicates.
		r.Abandoned++
		p.reset(d, now)
	}
	copy(p.data[offset:], data)
	if p.cover(s) {
		p.touched = now
		p.fragments++
	}
	if p.have[0] != (span{0, d.Size}) {
		return nil, nil
	}
	packet := p.data
	r.release(i)
	return packet, nil
}

func (r *Reassembler) expire(now time.Duration) {
	for i := len(r.partials) - 1; i >= 0; i-- {
		if now-r.partials[i].started > r.Timeout {
			r.Abandoned++
			r.release(i)
		}
	}
}

func (r *Reassembler) release(i int) {
	last := len(r.partials) - 1
	r.partials[i], r.partials[last] = r.partials[last], r.partials[i]
	r.partials = r.partials[:last]
}

// claim returns the index of a slot for a new packet from src.
func (r *Reassembler) claim(src link.Addr) int {
	var own, fresh, all stalest
	for i := range r.partials {
		p := &r.partials[i]
		all.consider(i, p)
		if p.Src == src {
			own.consider(i, p)
		}
		if p.fragments < 2 {
			fresh.consider(i, p)
		}
	}
	victim := all
	switch {
	case own.count >= max(2, r.Slots/4):
		victim = own
	case all.count < max(1, r.Slots):
		r.partials = slices.Grow(r.partials, 1)[:all.count+1]
		return all.count
	case 2*fresh.count >= all.count:
		victim = fresh
	}
	r.Abandoned++
	return victim.index
}

// stalest finds the packet of a set that has gone longest without progress.
type stalest struct {
	count, index int
	touched      time.Duration
}

func (s *stalest) consider(i int, p *partial) {
	if s.count++; s.count == 1 || p.touched < s.touched {
		s.index, s.touched = i, p.touched
	}
}

func (p *partial) reset(d Datagram, now time.Duration) {
	*p = partial{Datagram: d, started: now, data: slices.Grow(p.data[:0], d.Size)[:d.Size], have: p.have[:0]}
}

func (p *partial) contradicts(s span, data []byte) bool {
	for _, h := range p.have {
		from, to := max(h.from, s.from), min(h.to, s.to)
		if from < to && !bytes.Equal(p.data[from:to], data[from-s.from:to-s.from]) {
			return true
		}
	}
	return false
}

// cover merges s into p.have and reports whether that added anything.
func (p *partial) cover(s span) bool {
	i := 0
	for i < len(p.have) && p.have[i].to < s.from {
		i++
	}
	j := i
	for ; j < len(p.have) && p.have[j].from <= s.to; j++ {
		s = span{min(s.from, p.have[j].from), max(s.to, p.have[j].to)}
	}
	if j > i && p.have[i] == s {
		return false
	}
	p.have = slices.Replace(p.have, i, j, s)
	return true
}
