package contikimac

import (
	"cmp"
	"slices"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

const (
	maxPhases = 64
	// A phase is forgotten after maxMisses trains in a row without an ACK, or
	// at one such train missLimit after the first.
	maxMisses = 16
	missLimit = 30 * time.Second

	// ackTime passes from the end of a frame to the end of its ACK.
	ackTime = mac802154.Turnaround + 352*time.Microsecond
)

// phase is when a neighbour was last found awake.
type phase struct {
	addr      link.Addr
	at        time.Duration // the start of the acknowledged copy
	misses    int
	firstMiss time.Duration
}

type phaseTable []phase

func (t phaseTable) find(addr link.Addr) *phase {
	for i := range t {
		if t[i].addr == addr {
			return &t[i]
		}
	}
	return nil
}

func (t *phaseTable) learn(addr link.Addr, at time.Duration) {
	if p := t.find(addr); p != nil {
		*p = phase{addr: addr, at: at}
		return
	}
	if len(*t) == maxPhases {
		t.forget(slices.MinFunc(*t, func(a, b phase) int { return cmp.Compare(a.at, b.at) }).addr)
	}
	*t = append(*t, phase{addr: addr, at: at})
}

func (t *phaseTable) miss(addr link.Addr, now time.Duration) {
	p := t.find(addr)
	if p == nil {
		return
	}
	if p.misses++; p.misses == 1 {
		p.firstMiss = now
	}
	if p.misses >= maxMisses || now-p.firstMiss >= missLimit {
		t.forget(addr)
	}
}

func (t *phaseTable) forget(addr link.Addr) {
	*t = slices.DeleteFunc(*t, func(p phase) bool { return p.addr == addr })
}
