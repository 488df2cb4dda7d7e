package dodag

import (
	"slices"
	"sync"
)

const (
	defaultReadBuffer = 64 << 10
	// datagramOverhead is charged for each datagram on top of its payload, so
	// that empty ones are bounded too.
	datagramOverhead = 128
)

type datagram struct {
	payload  []byte
	envelope Envelope
}

// An inbox is a socket's bounded queue of received datagrams.
type inbox struct {
	// ready holds a token when there may be something to take.
	ready chan struct{}

	mu          sync.Mutex
	queue       []datagram
	used, limit int
	dropped     uint64
	err         error // for the next reader
}

func newInbox() *inbox { return &inbox{ready: make(chan struct{}, 1), limit: defaultReadBuffer} }

// put queues a copy of a datagram, or reports that it does not fit. One always
// fits an empty inbox.
func (in *inbox) put(payload []byte, e Envelope) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	cost := len(payload) + datagramOverhead
	if len(in.queue) > 0 && in.used+cost > in.limit {
		in.dropped++
		return false
	}
	in.used += cost
	in.queue = append(in.queue, datagram{slices.Clone(payload), e})
	in.signal()
	return true
}

// fail makes one take return err.
func (in *inbox) fail(err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.err = err
	in.signal()
}

// take returns the oldest datagram or a pending error; ok is false if there is neither.
func (in *inbox) take() (d datagram, ok bool, err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	switch {
	case in.err != nil:
		err, in.err = in.err, nil
	case len(in.queue) > 0:
		d, in.queue[0] = in.queue[0], datagram{}
		in.queue = in.queue[1:]
		in.used -= len(d.payload) + datagramOverhead
	default:
		return d, false, nil
	}
	if len(in.queue) > 0 {
		in.signal() // for the next reader
	}
	return d, true, err
}

func (in *inbox) signal() {
	select {
	case in.ready <- struct{}{}:
	default:
	}
}

func (in *inbox) resize(limit int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.limit = limit
}

func (in *inbox) drops() uint64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.dropped
}
