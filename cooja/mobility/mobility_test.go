package mobility

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/clock"
)

func at(m Model, s float64) Point { return m.Leg(seconds(s)).At(seconds(s)) }

// passes checks positions by the second.
func passes(t *testing.T, m Model, want map[float64]Point) {
	t.Helper()
	for s, p := range want {
		got := at(m, s)
		assert.InDelta(t, 0, math.Hypot(got.X-p.X, got.Y-p.Y), 1e-6, "at %g s: %v, want %v", s, got, p)
	}
}

// legsJoin checks the contract of Model for some legs from a time on.
func legsJoin(t *testing.T, m Model, now time.Duration) {
	for i := 0; i < 20 && now != clock.Never; i++ {
		l := m.Leg(now)
		require.True(t, l.Start <= now && now < l.End, "%v at %v", l, now)
		require.True(t, i == 0 || l.Start == now, "%v at %v", l, now)
		require.Equal(t, l, m.Leg(l.End-1))
		p := l.At(now)
		require.False(t, math.IsNaN(p.X+p.Y))
		now = l.End
	}
}

func TestWaypointsGoOnAsTheLoopSays(t *testing.T) {
	route := Waypoints{Points: []Point{{0, 0}, {8, 0}, {8, 6}}, Speed: 2, Pause: time.Second, Start: 10 * time.Second}
	for loop, want := range map[Loop]map[float64]Point{
		Once:   {0: {0, 0}, 10: {0, 0}, 12: {4, 0}, 14.5: {8, 0}, 16: {8, 2}, 1e6: {8, 6}},
		Cycle:  {18.5: {8, 6}, 21.5: {4, 3}, 24.5: {0, 0}, 27: {4, 0}, 27 + 15*1000: {4, 0}},
		Bounce: {20: {8, 4}, 22.5: {8, 0}, 25: {4, 0}, 27.5: {0, 0}, 29: {2, 0}},
	} {
		route.Loop = loop
		m, err := route.New()
		require.NoError(t, err)
		passes(t, m, want)
		legsJoin(t, m, 0)
	}
	route.Pauses = []time.Duration{0, time.Minute, 0}
	m, err := route.New()
	require.NoError(t, err)
	passes(t, m, map[float64]Point{73: {8, 0}, 75: {8, 2}})
}

func TestWhatCannotMoveRestsForEver(t *testing.T) {
	p := Point{1, 2}
	for _, route := range []Waypoints{
		{Points: []Point{p, {5, 5}}},
		{Points: []Point{p}, Speed: 1, Loop: Cycle},
		{Points: []Point{p, p}, Speed: 1, Pause: time.Second, Loop: Bounce},
	} {
		m, err := route.New()
		require.NoError(t, err)
		assert.Equal(t, Leg{End: clock.Never, From: p, To: p}, m.Leg(time.Hour))
	}
}

func TestRandomWaypointKeepsItsBoundsAndItsSeed(t *testing.T) {
	w := RandomWaypoint{Min: Point{-10, 0}, Max: Point{30, 20}, MinSpeed: 1, MaxSpeed: 3, MinPause: time.Second, MaxPause: 5 * time.Second}
	m, err := w.New(Point{}, 1)
	require.NoError(t, err)
	early := at(m, 100)
	var sumX, moves float64
	for l := m.Leg(0); moves < 2000; {
		if span := (l.End - l.Start).Seconds(); l.From == l.To {
			require.InDelta(t, 3, span, 2)
		} else {
			require.InDelta(t, 2, math.Hypot(l.To.X-l.From.X, l.To.Y-l.From.Y)/span, 1.001)
			require.True(t, l.To.X >= -10 && l.To.X <= 30 && l.To.Y >= 0 && l.To.Y <= 20)
			sumX, moves = sumX+l.To.X, moves+1
		}
		next := m.Leg(l.End)
		require.Equal(t, l.To, next.From)
		l = next
	}
	assert.InDelta(t, 10, sumX/moves, 1)
	assert.Equal(t, early, at(m, 100), "after going back in time")
	other, err := w.New(Point{}, 2)
	require.NoError(t, err)
	assert.NotEqual(t, early, at(other, 100))
}

func TestBadSettingsAreNamed(t *testing.T) {
	one := []Point{{}}
	for want, settings := range map[string]interface{ Validate() error }{
		"at least one point":   Waypoints{},
		"waypoint 2":           Waypoints{Points: []Point{{}, {X: math.NaN()}}},
		"speed is NaN":         Waypoints{Points: one, Speed: math.NaN()},
		"speed is -1":          Waypoints{Points: one, Speed: -1},
		"2 pauses for 1":       Waypoints{Points: one, Pauses: []time.Duration{1, 2}},
		"must not be negative": Waypoints{Points: one, Pause: -1},
		`loop is "twice"`:      Waypoints{Points: one, Loop: "twice"},
		"not a rectangle":      RandomWaypoint{Min: Point{1, 1}},
		"speeds from 2 to 1":   RandomWaypoint{MinSpeed: 2, MaxSpeed: 1},
		"pauses from -1ns":     RandomWaypoint{MinPause: -1},
	} {
		assert.ErrorContains(t, settings.Validate(), want)
	}
}
