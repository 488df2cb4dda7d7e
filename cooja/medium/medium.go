// Package medium models the radio channel between simulated nodes.
//
// [UDGM], [MRM], [LogisticLoss] and [DirectedGraph] follow Cooja's media of those
// names, [Nakagami] adds fading, and a [Trace] replays measured links. [Noise]
// lays measured noise over any of them. Each is a [Factory] of a [Medium], which
// another module may implement too.
package medium

import "time"

// Point is a position in metres.
type Point struct{ X, Y, Z float64 }

// A Site is a node as the medium sees it.
type Site struct {
	ID int
	Point
}

// Link is the state of the channel from one node to another, before the luck of
// any one frame.
type Link struct {
	RSSI float64 // mean received power in dBm
	// PRR is the chance that a frame which is alone on the air arrives. At 0
	// the link only disturbs.
	PRR float64
	// Silence is the chance that a frame reaches no receiver at all and
	// disturbs none. The simulator draws it once a frame; PRR leaves it out.
	Silence float64
	LQI     uint8
	Delay   time.Duration
}

// Signal is one frame at one receiver.
type Signal struct {
	RSSI   float64 // dBm, as the receiver reports it
	Intact bool    // it would arrive if it were alone on the air
}

// Frame identifies one copy of a frame on one link.
type Frame struct {
	From, To   int // node ids
	Start, End time.Duration
	// Key is a hash of the run's seed, the link and the copy. It is the only
	// randomness that a medium may use for the frame.
	Key uint64
}

// A Medium decides who hears whom. Each answer depends on the arguments alone:
// the simulator caches some and skips calls whose answer it does not need.
// One Medium serves one simulation, on one goroutine.
type Medium interface {
	// Reach returns the distance beyond which a sender of that power, in dBm,
	// has no link. It is +Inf if distance does not decide.
	Reach(power float64) float64
	// Link returns the link from tx to rx, or false if rx notices nothing.
	Link(tx, rx Site, power float64, now time.Duration) (Link, bool)
	// Receive draws the fate of one frame on a link.
	Receive(l Link, f Frame) Signal
	// Survives reports whether a frame outlives another that overlaps it at the
	// receiver. Two intact frames never both survive.
	Survives(wanted, other Signal, otherFirst bool) bool
	// Sensitivity returns the power in dBm at which reception gives out: where
	// it does so by degrees, that at which about half the frames arrive.
	Sensitivity() float64
}

// A Varying medium has links that change while the nodes stand still.
type Varying interface {
	// NextChange returns the first time after now at which some link may
	// differ, or [github.com/dodag-go/dodag/clock.Never].
	NextChange(now time.Duration) time.Duration
}

// A Local medium is [Varying], and can tell which senders a change leaves alone.
type Local interface {
	Varying
	// NextChangeFrom is NextChange for the links of one sender that stays where
	// it is, to receivers anywhere.
	NextChangeFrom(tx Site, power float64, now time.Duration) time.Duration
}

// A Graph medium lists its links, and positions mean nothing to it.
type Graph interface {
	// Peers returns, in ascending order, every node that id ever has a link to.
	Peers(id int) []int
}
