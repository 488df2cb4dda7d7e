package cooja

import (
	"context"
	"fmt"
	"time"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/clock"
)

const (
	// MaxSpeed is the most simulated seconds that a [Live] puts in a real one.
	MaxSpeed = 10_000
	// liveCheck is how often a live simulation hands frames to its Tap, and looks
	// whether a node has failed to boot.
	liveCheck = 250 * time.Millisecond
)

// Live is a simulation that runs by itself, paced by the wall clock, so that
// programs written for a [dodag.Node] can run on its nodes. It is safe for
// concurrent use. When such a program acts depends on the wall clock, so its
// runs do not repeat exactly.
type Live struct {
	sim    *Simulation
	loop   *clock.Loop
	cancel context.CancelFunc
	done   chan struct{}
	err    error // set before done is closed
}

// Start runs the simulation in the background until ctx ends, the Live is closed
// or a node fails to boot, whatever its configured duration. Until then, use the
// simulation only inside [Live.Do]. Speed is the simulated seconds in a real
// one, as far as the machine keeps up; 0 is a pause.
func (s *Simulation) Start(ctx context.Context, speed float64) (*Live, error) {
	if err := checkSpeed(speed); err != nil {
		return nil, err
	}
	l := &Live{sim: s, loop: clock.NewLoop(s.clock), done: make(chan struct{})}
	ctx, l.cancel = context.WithCancel(ctx)
	l.loop.SetSpeed(speed)
	var check clock.Timer
	check = s.clock.NewTimer(func() {
		s.flush()
		if s.err != nil {
			l.cancel()
		}
		check.Reset(liveCheck)
	})
	check.Reset(liveCheck)
	go func() {
		defer close(l.done)
		l.loop.Run(ctx)
		check.Stop()
		s.flush()
		l.err = s.err
	}()
	return l, nil
}

func checkSpeed(speed float64) error {
	if speed >= 0 && speed <= MaxSpeed {
		return nil
	}
	return fmt.Errorf("speed %v is not from 0 to %d", speed, MaxSpeed)
}

// Node returns the node with that id, for sockets and pings. It stops when a
// fault kills or reboots it; after a reboot, ask for it again. If the
// simulation has flows, UDP ports 5678 and 8765 are theirs, and ports from 15678
// on if they are echoed.
func (l *Live) Node(id int) (attached *dodag.Node, err error) {
	if stopped := l.Do(func(s *Simulation) {
		var n *node
		switch n, err = s.node(id); {
		case err != nil:
		case !n.runsStack():
			err = fmt.Errorf("node %d runs no stack: it is external or a jammer", id)
		case n.stack == nil:
			err = fmt.Errorf("node %d is switched off", id)
		default:
			attached = dodag.Attach(n.stack, l.loop)
		}
	}); stopped != nil {
		return nil, stopped
	}
	return attached, err
}

// Do runs f between two events, and waits for it. That is the way to inject a
// fault or read results. F must not block, nor call the Live or its nodes.
func (l *Live) Do(f func(*Simulation)) error { return l.loop.Do(func() { f(l.sim) }) }

// SetSpeed changes the speed.
func (l *Live) SetSpeed(speed float64) error {
	if err := checkSpeed(speed); err != nil {
		return err
	}
	return l.loop.Do(func() { l.loop.SetSpeed(speed) })
}

// Loop returns the loop that runs the simulation, for what serves the radio of
// an external node from other goroutines.
func (l *Live) Loop() *clock.Loop { return l.loop }

// Close halts the simulation and stops its Nodes, and leaves the simulation to
// its caller again. The error is that of the first node that could not boot.
func (l *Live) Close() error {
	l.cancel()
	<-l.done
	return l.err
}
