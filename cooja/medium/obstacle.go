package medium

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/cooja/mobility"
)

// An Obstacle is a rectangle of unlimited height with sides along the axes.
// [MRM] traces rays through and round it. In the other media that use
// positions it blocks the straight line between two nodes.
type Obstacle struct {
	X, Y          float64 // the corner with the least coordinates, in metres
	Width, Height float64
	// Attenuation is the loss inside, in dB per metre. At 0 the medium's applies.
	Attenuation float64
	// Opaque lets nothing through. Its sides still reflect.
	Opaque bool
	// Path, if not nil, moves the corner and replaces X and Y.
	Path mobility.Model
}

// maxLoss bounds losses in dB, which users set absurdly high to mean "all".
const maxLoss = 1e9

const (
	maxObstacles = 100_000
	thinnest     = 1e-6 // metres
	// A moving obstacle advances in steps of this length, at most ten times a second.
	obstacleStride = 0.1
	shortestStep   = 100 * time.Millisecond
)

// A scene keeps the obstacles where they are at the time last asked for.
type scene struct {
	boxes       []box
	movers      []mover
	step        time.Duration // 0 for the time of a stride
	from, until time.Duration // the boxes hold between these times
}

type mover struct {
	Obstacle
	box         *box
	leg         mobility.Leg
	speed       float64
	from, until time.Duration // its present step
}

func newScene(obstacles []Obstacle, step time.Duration) (*scene, error) {
	if len(obstacles) > maxObstacles {
		return nil, fmt.Errorf("more than the limit of %d obstacles", maxObstacles)
	}
	s := &scene{boxes: make([]box, len(obstacles)), step: step}
	for i, o := range obstacles {
		if err := cmp.Or(
			within("x", o.X, -maxMetres, maxMetres), within("y", o.Y, -maxMetres, maxMetres),
			within("width", o.Width, thinnest, maxMetres), within("height", o.Height, thinnest, maxMetres),
			within("attenuation", o.Attenuation, 0, maxLoss),
		); err != nil {
			return nil, fmt.Errorf("obstacle %d: %w", i+1, err)
		}
		s.boxes[i] = o.at(o.X, o.Y)
		if o.Path != nil {
			s.movers = append(s.movers, mover{Obstacle: o, box: &s.boxes[i]})
		}
	}
	return s, nil
}

func (o Obstacle) at(x, y float64) box {
	b := box{vec{x, y}, vec{x + o.Width, y + o.Height}, o.Attenuation}
	if o.Opaque {
		b.attenuation = math.Inf(1)
	}
	return b
}

// at returns the boxes at a time.
func (s *scene) at(now time.Duration) []box {
	if now >= s.from && now < s.until {
		return s.boxes
	}
	s.from, s.until = 0, clock.Never
	for i := range s.movers {
		m := &s.movers[i]
		if now < m.from || now >= m.until {
			m.advance(now, s.step)
		}
		s.from, s.until = max(s.from, m.from), min(s.until, m.until)
	}
	return s.boxes
}

// advance puts the obstacle where its step at that time begins. A rest is one step.
func (m *mover) advance(now, step time.Duration) {
	m.leg = m.Path.Leg(now)
	m.from, m.until, m.speed = m.leg.Start, m.leg.End, 0
	if m.leg.From != m.leg.To {
		m.speed = math.Hypot(m.leg.To.X-m.leg.From.X, m.leg.To.Y-m.leg.From.Y) / (m.leg.End - m.leg.Start).Seconds()
		if step == 0 {
			step = max(m.timeFor(obstacleStride).Round(time.Millisecond), shortestStep)
		}
		m.from += (now - m.from).Truncate(step)
		m.until = m.from + min(step, m.leg.End-m.from)
	}
	corner := m.leg.At(m.from)
	*m.box = m.at(corner.X, corner.Y)
}

// timeFor returns how long the obstacle needs for a distance, up to some years.
func (m *mover) timeFor(metres float64) time.Duration {
	return time.Duration(min(metres/m.speed, 1e9) * 1e9)
}

// nextChange returns when an obstacle next moves.
func (s *scene) nextChange(now time.Duration) time.Duration {
	s.at(now)
	return s.until
}

// nextChangeNear returns the first time at which one may move within a radius of p.
func (s *scene) nextChangeNear(p vec, radius float64, now time.Duration) time.Duration {
	s.at(now)
	next := clock.Never
	for i := range s.movers {
		m := &s.movers[i]
		until := m.until
		if gap := m.box.distance(p) - radius; gap > 0 && m.speed > 0 {
			until = max(until, m.from+min(m.timeFor(gap), m.leg.End-m.from))
		}
		next = min(next, until)
	}
	return next
}

// shadow lets obstacles cut the links of a medium that traces no rays.
func shadow(m Medium, env Env) (Medium, error) {
	if len(env.Obstacles) == 0 {
		return m, nil
	}
	s, err := newScene(env.Obstacles, 0)
	if err != nil {
		return nil, err
	}
	return &shadowed{layer{m}, s}, nil
}

type shadowed struct {
	layer
	scene *scene
}

func (m *shadowed) Link(tx, rx Site, power float64, now time.Duration) (Link, bool) {
	boxes := m.scene.at(now)
	for i := range boxes {
		if boxes[i].chord(tx.flat(), rx.flat()) > 0 {
			return Link{}, false
		}
	}
	return m.Medium.Link(tx, rx, power, now)
}

func (m *shadowed) NextChange(now time.Duration) time.Duration {
	return min(m.layer.NextChange(now), m.scene.nextChange(now))
}

func (m *shadowed) NextChangeFrom(tx Site, power float64, now time.Duration) time.Duration {
	return min(m.layer.NextChangeFrom(tx, power, now), m.scene.nextChangeNear(tx.flat(), m.Reach(power), now))
}
