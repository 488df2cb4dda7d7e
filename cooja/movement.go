package cooja

import (
	"math"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/cooja/mobility"
)

// fastestMove is the least time between two steps of a moving node.
const fastestMove = 100 * time.Millisecond

// move takes the node to where its model has it, and waits for the next step.
func (n *node) move() {
	now := n.sim.Now()
	leg := n.Mobility.Leg(now)
	n.moveTo(leg.At(now))
	wait := leg.End - now
	if distance := math.Hypot(leg.To.X-leg.From.X, leg.To.Y-leg.From.Y); distance > n.sim.cfg.Radio.MoveStep {
		step := time.Duration(float64(leg.End-leg.Start) * n.sim.cfg.Radio.MoveStep / distance)
		wait = min(wait, max(step, fastestMove))
	}
	if leg.End != clock.Never {
		n.moveTimer.Reset(wait)
	}
}

func (n *node) moveTo(p mobility.Point) {
	to := n.radio.Position()
	to.X, to.Y = p.X, p.Y
	n.radio.Move(to)
}
