package scenario

import (
	"cmp"
	"errors"
	"time"

	"github.com/dodag-go/dodag/cooja/mobility"
)

func (m *movement) moves() bool { return m.Random || len(m.Waypoints) > 0 }

func (m *movement) check() error {
	if m.Random && len(m.Waypoints) > 0 {
		return errors.New("give waypoints or random_waypoint, not both")
	}
	return nil
}

// over returns m, with what it leaves open taken from base.
func (m movement) over(base movement) movement {
	if !m.moves() {
		m.Waypoints, m.Random = base.Waypoints, base.Random
	}
	m.Loop, m.Depart, m.Area = cmp.Or(m.Loop, base.Loop), cmp.Or(m.Depart, base.Depart), cmp.Or(m.Area, base.Area)
	m.Speed, m.Pause, m.Spread = cmp.Or(m.Speed, base.Speed), cmp.Or(m.Pause, base.Pause), cmp.Or(m.Spread, base.Spread)
	return m
}

// model returns the movement of something that starts at from, or nil.
func (b *builder) model(m movement, from mobility.Point, seed uint64) (mobility.Model, error) {
	speed, pause := valueOr(m.Speed, b.doc.Speed), valueOr(m.Pause, b.doc.Pause)
	if m.Random {
		a := valueOr(m.Area, b.box)
		return mobility.RandomWaypoint{
			Min: mobility.Point{X: a.X, Y: a.Y}, Max: mobility.Point{X: a.X + a.Width, Y: a.Y + a.Height},
			MinSpeed: speed * (1 - m.Spread), MaxSpeed: speed * (1 + m.Spread),
			MinPause: time.Duration(float64(pause) * (1 - m.Spread)), MaxPause: time.Duration(float64(pause) * (1 + m.Spread)),
		}.New(from, seed)
	}
	if len(m.Waypoints) == 0 {
		return nil, nil
	}
	route := mobility.Waypoints{Speed: speed, Start: m.Depart, Loop: cmp.Or(mobility.Loop(m.Loop), mobility.Cycle)}
	if first := m.Waypoints[0]; first.X != from.X || first.Y != from.Y {
		route.Points, route.Pauses = []mobility.Point{from}, []time.Duration{pause}
	}
	for _, p := range m.Waypoints {
		route.Points = append(route.Points, mobility.Point{X: p.X, Y: p.Y})
		route.Pauses = append(route.Pauses, valueOr(p.Pause, pause))
	}
	return route.New()
}
