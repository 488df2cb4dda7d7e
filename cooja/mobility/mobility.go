// Package mobility moves simulated nodes and obstacles.
package mobility

import "time"

// Point is a position in the plane, in metres. Movement leaves height alone.
type Point struct {
	X float64 `key:"x" doc:"Position in metres."`
	Y float64 `key:"y" doc:"Position in metres."`
}

// A Leg is a stretch of time in which something moves in a straight line at a
// steady speed, or rests. A jump is a leg that starts away from the last one's end.
type Leg struct {
	Start, End time.Duration // End is clock.Never for a rest without end
	From, To   Point
}

// At returns the position at time t, from Start to End.
func (l Leg) At(t time.Duration) Point {
	if l.From == l.To {
		return l.From
	}
	f := float64(t-l.Start) / float64(l.End-l.Start)
	return Point{l.From.X + f*(l.To.X-l.From.X), l.From.Y + f*(l.To.Y-l.From.Y)}
}

// A Model is the movement of one thing over a whole run.
type Model interface {
	// Leg returns the leg with Start <= t < End. The same t gives the same leg;
	// calls are cheap when t does not decrease.
	Leg(t time.Duration) Leg
}
