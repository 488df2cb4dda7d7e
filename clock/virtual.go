package clock

import "time"

// nearHorizon splits the queue. Radio events come and go within it by the
// million, and should not sift through every node's protocol timers.
const nearHorizon = 300 * time.Millisecond

// scopeShift leaves the low bits of a timer's key for its number in its scope.
const scopeShift = 40

// Virtual is a clock that jumps from one timer to the next. Timers run in order
// of time, then of scope, then of creation, so a run is repeatable.
type Virtual struct {
	now       time.Duration
	near, far heap
	events    uint64
	own       Scope
}

// NewVirtual returns a clock at time zero.
func NewVirtual() *Virtual {
	v := &Virtual{}
	v.own.clock = v
	return v
}

// Now implements [Clock].
func (v *Virtual) Now() time.Duration { return v.now }

// NewTimer implements [Clock]. The timer belongs to scope 0.
func (v *Virtual) NewTimer(f func()) Timer { return v.own.NewTimer(f) }

// Events returns the number of timers that have run.
func (v *Virtual) Events() uint64 { return v.events }

// Next returns the time of the earliest pending timer, or [Never].
func (v *Virtual) Next() time.Duration {
	if h := v.earliest(); h != nil {
		return (*h)[0].at
	}
	return Never
}

// RunUntil runs every timer due at or before t, and leaves the clock at t.
func (v *Virtual) RunUntil(t time.Duration) {
	for v.step(t) {
	}
	v.now = max(v.now, t.Truncate(time.Microsecond))
}

// Advance is RunUntil(Now() + d).
func (v *Virtual) Advance(d time.Duration) { v.RunUntil(v.now + d) }

// step runs the earliest timer if it is due by limit.
func (v *Virtual) step(limit time.Duration) bool {
	h := v.earliest()
	if h == nil || (*h)[0].at > limit {
		return false
	}
	e := (*h)[0]
	h.remove(0)
	e.timer.heap = nil
	if !e.timer.scope.closed {
		v.now = e.at
		v.events++
		e.timer.f()
	}
	return true
}

func (v *Virtual) earliest() *heap {
	switch {
	case len(v.near) > 0 && (len(v.far) == 0 || v.near[0].before(&v.far[0])):
		return &v.near
	case len(v.far) > 0:
		return &v.far
	}
	return nil
}

// A Scope is the share of a [Virtual] clock that one owner, such as a simulated
// node, uses. What one owner does never changes the order of another's timers.
type Scope struct {
	clock  *Virtual
	key    uint64
	closed bool
}

// Scope returns a clock whose timers, among those due together, run after the
// timers of scopes with a lower order. Order is below 2^24.
func (v *Virtual) Scope(order uint32) *Scope {
	return &Scope{clock: v, key: uint64(order) << scopeShift}
}

// Now implements [Clock].
func (s *Scope) Now() time.Duration { return s.clock.now }

// NewTimer implements [Clock].
func (s *Scope) NewTimer(f func()) Timer {
	s.key++
	return &timer{scope: s, key: s.key, f: f}
}

// Close silences every timer of the scope for good.
func (s *Scope) Close() { s.closed = true }

type timer struct {
	scope *Scope
	heap  *heap // nil unless pending
	index int
	key   uint64
	f     func()
}

func (t *timer) Reset(d time.Duration) {
	v := t.scope.clock
	if d >= Never-v.now-time.Microsecond {
		t.Stop()
		return
	}
	d = (max(d, 0) + time.Microsecond - 1) / time.Microsecond * time.Microsecond
	h := &v.far
	if d < nearHorizon {
		h = &v.near
	}
	e := entry{at: v.now + d, key: t.key, timer: t}
	if t.heap == h {
		h.place(t.index, e)
		return
	}
	t.Stop()
	t.heap = h
	h.push(e)
}

func (t *timer) Stop() {
	if t.heap != nil {
		t.heap.remove(t.index)
		t.heap = nil
	}
}

func (t *timer) Pending() bool { return t.heap != nil }
