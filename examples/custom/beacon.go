package main

import (
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

// Beacon is a strategy in which each node multicasts a DIO at a steady rate.
// Its neighbours judge the link by the signal, and drop a node that falls silent.
//
// The struct is the strategy's settings, which scenarios reach by their tags as
// strategies.beacon.KEY, and its [lqe.Factory].
type Beacon struct {
	Period time.Duration `key:"period" doc:"Mean time between a node's beacons." min:"1s" max:"24h"`
	Misses int           `key:"misses" doc:"Periods of silence after which a neighbour is dropped." min:"2" max:"100"`
	Margin float64       `key:"margin" doc:"Lead in dB over the sensitivity that a flawless link has." min:"0" max:"60"`
}

// Name is the value of the key lqe.
func (*Beacon) Name() string { return "beacon" }

// NeedsRSSI keeps the strategy off radios that report no signal strength.
func (*Beacon) NeedsRSSI() bool { return true }

// New makes the strategy of one node. Time and chance come from env alone, so
// that a seed repeats a run, and so that the same code runs on a dongle.
func (b *Beacon) New(env lqe.Env) lqe.Strategy {
	s := &beaconNode{cfg: b, env: env}
	s.timer = env.Clock.NewTimer(s.tick)
	s.schedule()
	return s
}

type beaconNode struct {
	lqe.Base   // the methods that this strategy has no use for
	cfg        *Beacon
	env        lqe.Env
	timer      clock.Timer
	candidates []lqe.Candidate
}

// schedule varies the period by a quarter, or two nodes would collide every time.
func (s *beaconNode) schedule() {
	s.timer.Reset(time.Duration(float64(s.cfg.Period) * (0.75 + s.env.Rand.Float64()/2)))
}

func (s *beaconNode) tick() {
	s.schedule()
	s.env.RPL.SendDIO(link.Tx{Dst: link.Broadcast}, lqe.Mark{})

	oldest := s.env.Clock.Now() - time.Duration(s.cfg.Misses)*s.cfg.Period
	s.candidates = s.env.RPL.Candidates(s.candidates[:0])
	for _, c := range s.candidates {
		if l, _ := s.env.Links.Lookup(c.Addr); l.Heard < oldest {
			s.env.RPL.Drop(c.Addr)
		}
	}
}

// Intercept charges one more transmission for each dB that a DIO lacks of the
// margin. RPL chooses its parent again whenever an ETX changes.
func (s *beaconNode) Intercept(m lqe.Message) bool {
	if m.Kind == lqe.DIO && m.Signal.Known {
		lead := float64(m.Signal.RSSI) - float64(s.env.Sensitivity)
		s.env.Links.Set(m.Src, lqe.ToETX(1+max(0, s.cfg.Margin-lead)))
	}
	return false // RPL still gets the message
}
