package medium

import (
	"math"
	"time"
)

// New implements [Factory]. With moving obstacles the medium is [Varying].
func (c *MRM) New(env Env) (Medium, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	m := &mrm{
		cfg:       *c,
		metre:     linear(60-32.44) / (c.Frequency * c.Frequency), // Friis, with MHz and km
		threshold: max(c.Noise+c.SNRThreshold, c.Sensitivity),
		sigma:     math.Sqrt(c.SystemGainVariance + c.NoiseVariance),
	}
	m.floor = m.weakestUseful()
	if c.RandomRSSI {
		m.normal = newQuantiles(normalQuantile)
		m.gainSigma, m.noiseSigma = math.Sqrt(c.SystemGainVariance), math.Sqrt(c.NoiseVariance)
	}
	return shadow(m, env)
}

type mrm struct {
	cfg       MRM
	metre     float64 // free-space gain at 1 m, as a ratio
	threshold float64 // the signal at which half the frames arrive
	sigma     float64
	floor     float64 // weaker signals make no link

	normal                *quantiles // nil unless RandomRSSI
	gainSigma, noiseSigma float64
}

// weakestUseful returns the signal below which a frame is neither decoded nor
// destroys another.
func (m *mrm) weakestUseful() float64 {
	floor := m.threshold
	if m.sigma > 0 {
		floor += m.sigma * normalQuantile(m.cfg.MinPRR)
	}
	switch m.cfg.Capture {
	case CaptureNone:
		return min(floor, m.cfg.Noise)
	case CaptureStrongest:
		return min(floor, m.threshold-m.cfg.CaptureThreshold)
	default:
		return floor
	}
}

func (m *mrm) Reach(power float64) float64 {
	if m.cfg.InterferenceRange > 0 {
		return m.cfg.InterferenceRange
	}
	return math.Sqrt(m.metre * linear(power+m.cfg.SystemGain-m.floor))
}

func (m *mrm) Link(tx, rx Site, power float64, _ time.Duration) (Link, bool) {
	dx, dy := rx.X-tx.X, rx.Y-tx.Y
	d2, limit := dx*dx+dy*dy, m.cfg.InterferenceRange
	if limit > 0 && d2 > limit*limit {
		return Link{}, false
	}
	rssi := power + m.cfg.SystemGain + decibels(min(1, m.metre/d2))
	if limit == 0 && rssi < m.floor {
		return Link{}, false
	}
	prr := m.prr(rssi)
	return Link{RSSI: rssi, PRR: prr, LQI: lqi(prr)}, true
}

// certain is the number of standard deviations beyond which a chance, under one
// in a billion, counts as none.
const certain = 6

func (m *mrm) prr(rssi float64) float64 {
	switch margin := rssi - m.threshold; {
	case margin >= certain*m.sigma:
		return 1
	case margin <= -certain*m.sigma:
		return 0
	default:
		return normalCDF(margin / m.sigma)
	}
}

func (m *mrm) Receive(l Link, f Frame) Signal {
	if m.normal == nil {
		return l.Draw(f)
	}
	rssi := l.RSSI + m.gainSigma*m.normal.draw(f.Key)
	needed := m.threshold + m.noiseSigma*m.normal.draw(f.Key<<quantileBits)
	return Signal{RSSI: rssi, Intact: l.PRR >= 1 || l.PRR > 0 && rssi >= needed}
}

func (m *mrm) Survives(wanted, other Signal, otherFirst bool) bool {
	leads := wanted.RSSI > other.RSSI+m.cfg.CaptureThreshold
	switch {
	case m.cfg.Capture == CaptureNone:
		return !other.Intact && other.RSSI <= m.cfg.Noise && m.cfg.InterferenceRange == 0
	case m.cfg.Capture == CaptureStrongest:
		return leads
	case !other.Intact:
		return leads || m.cfg.InterferenceRange == 0
	case otherFirst:
		return !(other.RSSI > wanted.RSSI+m.cfg.CaptureThreshold)
	default:
		return leads
	}
}

func (m *mrm) Sensitivity() float64 { return m.threshold }
