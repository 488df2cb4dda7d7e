package medium

import (
	"math"
	"time"
)

// New implements [Factory]. With obstacles the medium is [Local].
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
	if len(env.Obstacles) == 0 && !c.NoDirectPath {
		return m, nil
	}
	s, err := newScene(env.Obstacles, c.ObstacleStep)
	if err != nil {
		return nil, err
	}
	t, err := newTracer(&m.cfg, m.metre, len(env.Obstacles))
	if err != nil {
		return nil, invalid(c, err)
	}
	return &tracedMRM{m, s, t}, nil
}

type mrm struct {
	cfg       MRM
	metre     float64 // free-space gain at 1 m, as a ratio
	threshold float64 // the signal at which half the frames arrive
	sigma     float64
	floor     float64 // weaker signals make no link

	power, fadeOut float64 // the last power asked for, and where it falls to the floor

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

// freeReach returns the distance at which free space weakens a signal to the floor.
func (m *mrm) freeReach(power float64) float64 {
	if power != m.power || m.fadeOut == 0 {
		m.power, m.fadeOut = power, min(math.Sqrt(m.metre*linear(power+m.cfg.SystemGain-m.floor)), maxMetres)
	}
	return m.fadeOut
}

func (m *mrm) Reach(power float64) float64 {
	if m.cfg.InterferenceRange > 0 {
		return m.cfg.InterferenceRange
	}
	return m.freeReach(power)
}

func (m *mrm) Link(tx, rx Site, power float64, _ time.Duration) (Link, bool) {
	dx, dy := rx.X-tx.X, rx.Y-tx.Y
	d2, reach := dx*dx+dy*dy, m.Reach(power)
	if d2 > reach*reach {
		return Link{}, false
	}
	return m.link(power, min(1, m.metre/d2))
}

// link returns the link over a path with that gain, as a ratio.
func (m *mrm) link(power, gain float64) (Link, bool) {
	rssi := power + m.cfg.SystemGain + decibels(gain)
	if gain == 0 || rssi < m.floor && m.cfg.InterferenceRange == 0 {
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

// tracedMRM is MRM among obstacles.
type tracedMRM struct {
	*mrm
	scene  *scene
	tracer *tracer
}

// Reach leaves 3 dB for rays that add up.
func (m *tracedMRM) Reach(power float64) float64 {
	if m.cfg.InterferenceRange > 0 {
		return m.cfg.InterferenceRange
	}
	return math.Sqrt2 * m.freeReach(power)
}

// horizon returns the length of the longest ray that is traced. A longer one is
// over 12 dB below the weakest link before it has met anything.
func (m *tracedMRM) horizon(power float64) float64 {
	return max(4*m.freeReach(power), m.cfg.InterferenceRange)
}

func (m *tracedMRM) Link(tx, rx Site, power float64, now time.Duration) (Link, bool) {
	if tx.flat().distance(rx.flat()) > m.Reach(power) {
		return Link{}, false
	}
	return m.link(power, m.tracer.gain(m.scene.at(now), tx.flat(), rx.flat(), m.horizon(power)))
}

func (m *tracedMRM) NextChange(now time.Duration) time.Duration { return m.scene.nextChange(now) }

func (m *tracedMRM) NextChangeFrom(tx Site, power float64, now time.Duration) time.Duration {
	return m.scene.nextChangeNear(tx.flat(), m.horizon(power), now)
}
