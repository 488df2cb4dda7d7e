package rlprobe

import (
	"cmp"
	"slices"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

type arm int

const (
	probeLikely arm = iota // D1
	probeOther             // D2
	skip                   // D3
	arms
)

// decide is lines 20 to 38. The reward of a probe waits for its outcome.
func (s *strategy) decide() {
	s.tick.Reset(s.cfg.Period)
	s.updateSets()
	s.pulled = s.chooseArm()
	set := s.setOf(s.pulled)
	if len(set) == 0 {
		s.reward()
		return
	}
	s.env.RPL.SendDIO(link.Tx{Dst: s.bestNode(set).addr, Tag: probeTag}, lqe.Mark{Flags: flagProbe})
}

func (s *strategy) greedy() bool { return s.env.Rand.Float64() < s.cfg.Epsilon }

func (s *strategy) chooseArm() arm {
	if !s.greedy() {
		return arm(s.env.Rand.IntN(int(arms)))
	}
	return arm(slices.Index(s.rewards[:], slices.Max(s.rewards[:])))
}

func (s *strategy) setOf(a arm) []*neighbor {
	return [arms][]*neighbor{probeLikely: s.likely, probeOther: s.others}[a]
}

// bestNode is Algorithm 4. Of equal utilities, the cheapest path's wins.
func (s *strategy) bestNode(set []*neighbor) *neighbor {
	if !s.greedy() {
		return set[s.env.Rand.IntN(len(set))]
	}
	return mostUseful(set)
}

func mostUseful(set []*neighbor) *neighbor {
	return slices.MaxFunc(set, func(a, b *neighbor) int { return cmp.Compare(a.utility, b.utility) })
}

// reward is Algorithm 3.
func (s *strategy) reward() {
	scale := s.cfg.ETXUnit / float64(lqe.Perfect)
	var w float64
	switch set := s.setOf(s.pulled); {
	case s.pulled == skip:
		w = s.cfg.SkipGain
		if parent := s.neighbor(s.env.RPL.Parent()); parent != nil {
			w -= scale * parent.utility
		}
	case len(set) == 0:
	case s.pulled == probeLikely:
		w = scale*mostUseful(set).utility - s.cfg.ParentCost
	default:
		w = scale*mostUseful(set).utility - s.cfg.OtherCost
	}
	s.rewards[s.pulled] = max(0, w)
}

// updateSets is line 21. A candidate joins P as soon as it is among the best,
// and leaves only after the hysteresis, so P may for a while exceed its size.
func (s *strategy) updateSets() {
	now, parent := s.env.Clock.Now(), s.env.RPL.Parent()
	s.buf = s.env.RPL.Candidates(s.buf[:0])
	slices.SortStableFunc(s.buf, func(a, b lqe.Candidate) int { return cmp.Compare(a.Cost, b.Cost) })

	s.likely, s.others = s.likely[:0], s.others[:0]
	best := 0
	for _, c := range s.buf {
		n := s.neighbor(c.Addr)
		switch {
		case n == nil:
			continue
		case c.Addr == parent || c.Rank == lqe.InfiniteRank:
			n.likely = false
			continue
		case c.Upward && best < s.cfg.Parents:
			best++
			n.likely, n.outdone = true, 0
		case n.likely:
			n.outdone = cmp.Or(n.outdone, now)
			n.likely = now-n.outdone < s.cfg.Hysteresis
		}
		if n.likely {
			s.likely = append(s.likely, n)
		} else if len(s.others) < s.cfg.Others {
			s.others = append(s.others, n)
		}
	}
}
