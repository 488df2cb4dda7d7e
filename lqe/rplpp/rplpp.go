package rplpp

import (
	"math"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

type strategy struct {
	lqe.Strategy // but for its probes it is passive
	cfg          *Config
	env          lqe.Env
	boot         time.Duration
	timer        clock.Timer
	urgent       link.Addr // RPL wants it as parent, and it is stale
	buf          []lqe.Candidate
}

// Intercept starts probing once there is somebody to probe.
func (s *strategy) Intercept(m lqe.Message) bool {
	if m.Kind == lqe.DIO && !s.timer.Pending() && !s.env.RPL.Root() {
		s.schedule(s.cfg.MinPeriod, s.cfg.MaxPeriod)
	}
	return s.Strategy.Intercept(m)
}

func (s *strategy) Admits(candidate link.Addr) bool {
	if !s.cfg.RequireFresh || s.env.Links.Fresh(candidate) {
		return true
	}
	if s.urgent == 0 {
		s.urgent = candidate
		s.schedule(0, s.cfg.UrgentDelay)
	}
	return false
}

// Sent lets RPL ask again for a candidate that one probe did not make fresh.
func (s *strategy) Sent(r link.Report) {
	if r.Tag == urgentTag {
		s.env.RPL.Reselect()
	}
}

const urgentTag = lqe.FirstTag

func (s *strategy) schedule(lo, hi time.Duration) {
	s.timer.Reset(lo + time.Duration(s.env.Rand.Float64()*float64(hi-lo)))
}

func (s *strategy) probe() {
	s.schedule(s.cfg.MinPeriod, s.cfg.MaxPeriod)
	tx := link.Tx{Dst: s.urgent, Tag: urgentTag}
	if s.urgent = 0; tx.Dst == 0 {
		tx = link.Tx{Dst: s.target()}
	}
	if tx.Dst != 0 {
		s.env.RPL.SendDIO(tx, lqe.Mark{})
	}
}

// target returns the neighbour to probe, or zero. Contiki 3.0 probes nobody
// while it has no parent, which leaves a rejected link no way back. We do.
func (s *strategy) target() link.Addr {
	if parent := s.env.RPL.Parent(); parent != 0 && s.stale(parent) {
		return parent
	}
	var best, oldest link.Addr
	cost, updated := uint32(math.MaxUint32), clock.Never
	s.buf = s.env.RPL.Candidates(s.buf[:0])
	for _, c := range s.buf {
		stale := s.stale(c.Addr)
		if stale && (best == 0 || c.Cost < cost) {
			best, cost = c.Addr, c.Cost
		}
		if l, _ := s.env.Links.Lookup(c.Addr); (stale || !s.cfg.StaleOnly) && l.Updated < updated {
			oldest, updated = c.Addr, l.Updated
		}
	}
	if best != 0 && s.env.Rand.Float64() < s.cfg.BestChance {
		return best
	}
	return oldest
}

func (s *strategy) stale(neighbor link.Addr) bool {
	if s.env.Clock.Now()-s.boot < s.cfg.Warmup {
		l, _ := s.env.Links.Lookup(neighbor)
		return !l.Measured
	}
	return !s.env.Links.Fresh(neighbor)
}
