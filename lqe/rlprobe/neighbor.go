package rlprobe

import (
	"math"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

// neighbor is what RL-Probe keeps of a link beyond the link table.
type neighbor struct {
	addr      link.Addr
	rssi, etx trend
	stats

	down   bool // its last unicast failed, or it is silent
	silent bool // its ETX stands for a round that it did not answer

	likely  bool          // it is in the set P
	outdone time.Duration // since when it has not been among the best, or zero

	received uint8         // of its train in this round
	owed     uint8         // length of the train that it has asked for
	due      time.Duration // of that train
}

// A trend holds the last four samples, the newest first.
type trend struct {
	samples [4]int32
	n       uint8
}

func (t *trend) add(sample int32) {
	t.samples = [4]int32{sample, t.samples[0], t.samples[1], t.samples[2]}
	t.n = min(t.n+1, uint8(len(t.samples)))
}

// slope is the mean of the differences between consecutive samples, as the
// prose of section 3.3 has it. Their sum telescopes.
func (t *trend) slope() float64 {
	if t.n < 2 {
		return 0
	}
	return float64(t.samples[0]-t.samples[t.n-1]) / float64(t.n-1)
}

// mean is that of the samples, or NaN of none.
func (t *trend) mean() float64 {
	return float64(t.samples[0]+t.samples[1]+t.samples[2]+t.samples[3]) / float64(t.n)
}

// stats follows a link's ETX, in the 256ths in which the table holds it.
type stats struct {
	mean, variance float64
	omega, delta   float64 // μ + σ at the last update of utility, and its change
	utility        float64
}

// observe updates the exponential moving mean and variance (footnote 5).
func (s *stats) observe(etx lqe.ETX, smoothing float64) {
	if s.mean == 0 {
		s.mean = float64(etx)
		return
	}
	d := float64(etx) - s.mean
	s.mean += (1 - smoothing) * d
	s.variance = smoothing * (s.variance + (1-smoothing)*d*d)
}

// variation is the coefficient of variation, σ/μ.
func (s *stats) variation() float64 {
	if s.mean == 0 {
		return 0
	}
	return math.Sqrt(s.variance) / s.mean
}

// updateUtility is Algorithm 2, as the prose of section 3.4 has it. ω is whole,
// as in fixed point, or a link would keep a trend for ever as it settles.
func (s *stats) updateUtility() {
	omega, delta := math.Round(s.mean+math.Sqrt(s.variance)), 0.0
	if s.omega != 0 {
		delta = omega - s.omega
	}
	if delta*s.delta > 0 {
		s.utility += math.Abs(delta)
	} else {
		s.utility = 0
	}
	s.omega, s.delta = omega, delta
}
