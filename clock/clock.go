// Package clock gives protocol code its timers: one interface that runs on
// virtual time ([Virtual]) and, paced by a [Loop], on real time.
//
// Time is a [time.Duration] since the clock started, in whole microseconds.
package clock

import (
	"math"
	"time"
)

// Never is later than any time that a clock reaches.
const Never = time.Duration(math.MaxInt64)

// A Clock tells the time and makes timers. Neither it nor its timers are safe
// for concurrent use: one goroutine owns a clock and all that runs on it.
type Clock interface {
	// Now returns the time since the clock started.
	Now() time.Duration
	// NewTimer returns a stopped timer that calls f when it expires. Timers
	// that expire together run in the order in which they were made.
	NewTimer(f func()) Timer
}

// A Timer calls its function once for each Reset that it lives to see expire.
// Make one for each purpose and reuse it: its methods do not allocate.
type Timer interface {
	// Reset makes the timer expire after d, rounded up to a microsecond,
	// whether or not it was pending. The function never runs inside Reset.
	Reset(d time.Duration)
	// Stop cancels the timer. Once Stop returns, the function does not run.
	Stop()
	// Pending reports whether the timer is waiting to expire.
	Pending() bool
}
