package rlprobe

import (
	"slices"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

// maxTrain bounds what one request can make a node send.
const maxTrain = 16

// startRound begins receiver-side probing.
func (s *strategy) startRound() {
	now := s.env.Clock.Now()
	if !s.cfg.Async || s.round.Pending() || now < s.quietUntil {
		return
	}
	for _, n := range s.neighbors {
		n.received = 0
	}
	s.roundStart = clock.Never // until the request has left
	s.round.Reset(s.cfg.Window + s.env.WakeInterval)
	s.env.RPL.SendDIS(link.Tx{Dst: link.Broadcast, Tag: requestTag}, lqe.Mark{Flags: flagRequest, Reserved: uint8(s.cfg.Train)})
}

func (s *strategy) requestSent(status link.Status) {
	if status != link.OK {
		s.round.Stop() // nobody was asked, so silence means nothing
		return
	}
	s.roundStart = s.env.Clock.Now()
	s.round.Reset(s.cfg.Window)
}

func (s *strategy) hearTrain(n *neighbor) {
	if !s.round.Pending() || int(n.received) >= s.cfg.Train {
		return
	}
	if n.received++; n.received > 1 {
		return
	}
	// A train tells of the link and not of the rank, so ask a stranger for its DIO.
	s.buf = s.env.RPL.Candidates(s.buf[:0])
	if !slices.ContainsFunc(s.buf, func(c lqe.Candidate) bool { return c.Addr == n.addr }) {
		s.env.RPL.SendDIS(link.Tx{Dst: n.addr}, lqe.Mark{})
	}
}

// endRound estimates each link from what came over it (lines 9 to 12).
func (s *strategy) endRound() {
	if s.roundStart == clock.Never {
		return
	}
	s.quietUntil = s.env.Clock.Now() + s.cfg.Holdoff
	links := s.env.Links
	failure := links.SampleOf(link.Report{Status: link.NoAck, Transmissions: s.cfg.Train})
	for _, n := range s.neighbors {
		l, ok := links.Lookup(n.addr)
		var sample lqe.ETX
		switch {
		case !ok:
			continue
		case n.received > 0:
			sample = lqe.ToETX(float64(s.cfg.Train) / float64(n.received))
		case l.Heard >= s.roundStart:
			continue // in range, as a plain node shows by its DIO
		default:
			sample = max(failure, l.ETX)
		}
		if l.Measured {
			sample = lqe.ToETX(s.cfg.Weight*sample.Float() + (1-s.cfg.Weight)*l.ETX.Float())
		}
		links.Set(n.addr, sample)
		n.observe(sample, s.cfg.Smoothing)
	}
}

// oweTrain schedules the answer to a request, at a random time so that the
// neighbours' trains do not all collide.
func (s *strategy) oweTrain(n *neighbor, length uint8) {
	if n.owed == 0 {
		n.owed = min(length, maxTrain)
		n.due = s.env.Clock.Now() + s.env.WakeInterval + s.within(s.cfg.Spread)
		s.sendTrains()
	}
}

// sendTrains sends the trains that are due, and waits for the next.
func (s *strategy) sendTrains() {
	now, next := s.env.Clock.Now(), clock.Never
	for _, n := range s.neighbors {
		if n.owed > 0 && n.due > now {
			next = min(next, n.due)
			continue
		}
		for i := range n.owed {
			s.env.RPL.SendDIS(link.Tx{Dst: n.addr, Tag: trainTag, Attempts: 1}, lqe.Mark{Flags: flagTrain, Reserved: i})
		}
		n.owed = 0
	}
	if next != clock.Never {
		s.answer.Reset(next - now)
	}
}
