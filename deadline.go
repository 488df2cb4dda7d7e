package dodag

import (
	"sync"
	"time"
)

// A deadline is a point of wall-clock time that can be moved while calls wait
// for it. The zero value is none.
type deadline struct {
	mu     sync.Mutex
	timer  *time.Timer   // nil unless the point lies ahead
	passed chan struct{} // closed once it is reached
}

// set moves the deadline; the zero Time removes it.
func (d *deadline) set(t time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer != nil {
		d.timer.Stop()
		d.timer = nil
	}
	if d.passed == nil || isClosed(d.passed) {
		d.passed = make(chan struct{})
	}
	left := time.Until(t)
	switch {
	case t.IsZero():
	case left <= 0:
		close(d.passed)
	default:
		var timer *time.Timer
		timer = time.AfterFunc(left, func() {
			d.mu.Lock()
			defer d.mu.Unlock()
			if d.timer == timer { // or else it was moved as it expired
				d.timer = nil
				close(d.passed)
			}
		})
		d.timer = timer
	}
}

// wait returns a channel that is closed when the deadline passes, wherever it
// has been moved by then.
func (d *deadline) wait() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.passed == nil {
		d.passed = make(chan struct{})
	}
	return d.passed
}
