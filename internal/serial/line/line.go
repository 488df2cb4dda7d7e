package line

import (
	"bytes"
	"errors"
	"io"
	"sync"
	"time"

	"go.bug.st/serial"
)

const (
	// backlog is how many messages may wait to be written.
	backlog = 64
	// drainTime is how long Close lets those take.
	drainTime = 200 * time.Millisecond

	firstRetry, longestRetry = 100 * time.Millisecond, 2 * time.Second
)

// A Line is an open port whose user never blocks on it, however stuck the other
// end is. One goroutine at a time may call Send and Close.
type Line struct {
	port    io.ReadWriteCloser
	in      chan []byte
	err     error // set before in is closed
	out     chan []byte
	closing chan struct{}
	drained chan struct{}
	close   func()
}

// New takes over port.
func New(port io.ReadWriteCloser) *Line {
	l := &Line{
		port: port, in: make(chan []byte), out: make(chan []byte, backlog),
		closing: make(chan struct{}), drained: make(chan struct{}),
	}
	l.close = sync.OnceFunc(l.shut)
	go l.read()
	go l.write()
	return l
}

// In yields the bytes that arrive, and is closed when the line fails.
func (l *Line) In() <-chan []byte { return l.in }

// Err says why In was closed.
func (l *Line) Err() error { return l.err }

// Send queues a message, which it keeps, and reports whether there was room.
func (l *Line) Send(message []byte) bool {
	select {
	case l.out <- message:
		return true
	default:
		return false
	}
}

// Close gives queued messages a moment to leave, and closes the port.
func (l *Line) Close() { l.close() }

func (l *Line) shut() {
	close(l.closing)
	select {
	case <-l.drained:
	case <-time.After(drainTime):
		if p, ok := l.port.(serial.Port); ok {
			_ = p.ResetOutputBuffer() // or closing waits for a device that takes nothing
		}
	}
	_ = l.port.Close()
	for range l.in { // waits for the reader to end
	}
}

func (l *Line) read() {
	defer close(l.in)
	buf := make([]byte, 4096)
	for l.err == nil {
		var n int
		if n, l.err = l.port.Read(buf); n > 0 {
			l.in <- bytes.Clone(buf[:n])
		}
	}
	if errors.Is(l.err, io.EOF) {
		l.err = errors.New("the other end closed the connection")
	} else if hasCode(l.err, serial.PortClosed) {
		l.err = errors.New("the port has gone: was the device unplugged?")
	}
}

// write leaves it to the reader to notice a line that has failed.
func (l *Line) write() {
	defer close(l.drained)
	for {
		var b []byte
		select {
		case b = <-l.out:
		case <-l.closing:
			if len(l.out) == 0 {
				return
			}
		}
		for len(b) > 0 {
			n, err := l.port.Write(b)
			if err != nil {
				return
			}
			b = b[n:]
		}
	}
}

// RetryDelay returns how long to wait before opening a line again, after so many
// attempts have failed.
func RetryDelay(failures int) time.Duration {
	return min(firstRetry<<min(failures, 8), longestRetry)
}
