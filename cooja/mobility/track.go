package mobility

import (
	"math"
	"sort"
	"time"

	"github.com/dodag-go/dodag/clock"
)

// Bounds that keep arithmetic on positions and times exact enough and finite.
const (
	maxMetres  = 1e9
	maxSeconds = 1e9 // about 30 years
)

// Fixed returns the model of something that never moves.
func Fixed(at Point) Model { return newTrack(at).finish() }

// A track is a movement that is known beforehand. Once built it does not
// change, so that runs can share it.
type track struct {
	legs []Leg // without gaps, from time 0
	at   Point // where the last leg ends

	// With a period the legs repeat, the first time from origin.
	origin, period time.Duration
	// Until start the thing waits at home, whatever the legs say.
	start time.Duration
	home  Point
}

func newTrack(from Point) *track { return &track{at: from} }

func (k *track) end() time.Duration {
	if len(k.legs) == 0 {
		return 0
	}
	return k.legs[len(k.legs)-1].End
}

// moveTo extends the track to reach p at time t; if t is not after its end, by a jump.
func (k *track) moveTo(p Point, t time.Duration) {
	from, n := k.at, len(k.legs)
	k.at = p
	switch {
	case t <= k.end():
	case from == p && n > 0 && k.legs[n-1].From == p && k.legs[n-1].To == p:
		k.legs[n-1].End = t
	default:
		k.legs = append(k.legs, Leg{Start: k.end(), End: t, From: from, To: p})
	}
}

func (k *track) restUntil(t time.Duration) { k.moveTo(k.at, t) }

// finish ends the track with a rest for ever.
func (k *track) finish() *track {
	k.restUntil(clock.Never)
	return k
}

// repeat makes the track start over at its end, unless it never moves.
func (k *track) repeat() *track {
	if len(k.legs) == 1 && k.legs[0].From == k.legs[0].To {
		k.legs[0].End = clock.Never
	} else if k.period = k.end(); k.period == 0 {
		k.finish()
	}
	return k
}

// Leg implements [Model].
func (k *track) Leg(t time.Duration) Leg {
	if t < k.start {
		return Leg{End: k.start, From: k.home, To: k.home}
	}
	shift := k.origin
	if k.period > 0 {
		shift += (t - k.origin).Truncate(k.period)
	}
	l := k.legs[sort.Search(len(k.legs)-1, func(i int) bool { return k.legs[i].End > t-shift })]
	l.Start = max(l.Start+shift, k.start)
	l.End = later(l.End, shift)
	return l
}

// later adds two times, up to clock.Never.
func later(t, d time.Duration) time.Duration { return t + min(d, clock.Never-t) }

func seconds(s float64) time.Duration { return time.Duration(math.Round(min(s, maxSeconds) * 1e9)) }

// travelTime is at least a millisecond between different points, which bounds
// the number of legs in a run.
func travelTime(from, to Point, speed float64) time.Duration {
	if from == to {
		return 0
	}
	return max(seconds(math.Hypot(to.X-from.X, to.Y-from.Y)/speed), time.Millisecond)
}

func (p Point) valid() bool { return math.Abs(p.X) <= maxMetres && math.Abs(p.Y) <= maxMetres }
