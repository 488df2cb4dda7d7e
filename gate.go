package dodag

import (
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/clock"
)

// gatePoll is how often a shut gate looks at the queue: about one frame's time.
const gatePoll = 4 * time.Millisecond

// A sendGate holds the application's packets back while the MAC's queue is half
// full. A fast writer so loses nothing, and leaves room for RPL's messages and
// for what other nodes send through this one. The loop's goroutine owns it.
type sendGate struct {
	stack  *Stack
	timer  clock.Timer
	opened chan struct{} // nil unless someone waits
}

func (g *sendGate) init(s *Stack) {
	g.stack, g.timer = s, s.clock.NewTimer(g.poll)
}

// shut returns nil if a packet for dst may go now, and otherwise a channel that
// is closed when it is worth asking again.
func (g *sendGate) shut(dst netip.Addr) <-chan struct{} {
	if g.hasRoom() || dst.IsLoopback() || g.stack.ip.HasAddr(dst) {
		return nil
	}
	if g.opened == nil {
		g.opened = make(chan struct{})
		g.timer.Reset(gatePoll)
	}
	return g.opened
}

func (g *sendGate) hasRoom() bool { return 2*g.stack.mac.Queued() < g.stack.queueSize }

func (g *sendGate) poll() {
	if !g.hasRoom() {
		g.timer.Reset(gatePoll)
		return
	}
	close(g.opened)
	g.opened = nil
}
