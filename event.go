package dodag

import (
	"context"
	"slices"
	"time"

	"github.com/dodag-go/dodag/rpl"
)

// eventBacklog is how many events wait for one reader.
const eventBacklog = 256

// An Event is a change of routing.
type Event struct {
	rpl.Event
	// Time is when it happened, on the node's clock.
	Time time.Duration
	// Seq numbers the events of one channel, from 1.
	Seq uint64
}

// A watcher is one caller of Events. The Node's mutex guards it.
type watcher struct {
	events  chan Event
	sent    uint64
	unwatch func() bool
}

func (w *watcher) close() {
	w.unwatch()
	close(w.events)
}

// Events returns a channel of the changes from now on, which is closed when ctx
// ends or the node stops. To miss nothing, call it before [Node.Snapshot].
//
// The node never waits for the reader. One that falls 256 events behind loses
// the oldest, which shows as a gap in [Event.Seq].
func (n *Node) Events(ctx context.Context) <-chan Event {
	w := &watcher{events: make(chan Event, eventBacklog)}
	n.mu.Lock()
	defer n.mu.Unlock()
	if isClosed(n.done) {
		close(w.events)
		return w.events
	}
	n.watchers = append(n.watchers, w)
	w.unwatch = context.AfterFunc(ctx, func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		if i := slices.Index(n.watchers, w); i >= 0 {
			n.watchers = slices.Delete(n.watchers, i, i+1)
			w.close()
		}
	})
	return w.events
}

func (s *Stack) tellNode(e rpl.Event) {
	n := s.node
	if n == nil {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, w := range n.watchers {
		if len(w.events) == cap(w.events) {
			select {
			case <-w.events:
			default: // the reader has just caught up
			}
		}
		w.sent++
		w.events <- Event{Event: e, Time: s.Now(), Seq: w.sent}
	}
}

// WaitJoined waits until the node can both send and be answered in its first
// RPL instance: it is the root, or it has a parent and, if the DODAG keeps
// downward routes, has registered its address.
func (n *Node) WaitJoined(ctx context.Context) error {
	return n.waitFor(ctx, func() bool { return reachable(n.stack.RPL().Status()) })
}

// WaitInstance is [Node.WaitJoined] for the instance with that id.
func (n *Node) WaitInstance(ctx context.Context, id uint8) error {
	return n.waitFor(ctx, func() bool {
		return slices.ContainsFunc(n.stack.RPL().Snapshots(), func(s rpl.Snapshot) bool {
			return s.Instance == id && reachable(s.Status)
		})
	})
}

func reachable(s rpl.Status) bool {
	return s.Joined && (s.Root || s.Registered || s.Mode == rpl.NoDownward)
}

// waitFor asks holds on the loop's goroutine, now and after each event.
func (n *Node) waitFor(ctx context.Context, holds func() bool) error {
	watch, cancel := context.WithCancel(ctx)
	defer cancel()
	events := n.Events(watch)
	for {
		var ok bool
		if err := n.do(func() { ok = holds() }); err != nil || ok {
			return err
		}
		if _, open := <-events; !open && ctx.Err() != nil {
			return ctx.Err()
		}
	}
}
