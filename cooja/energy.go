package cooja

import (
	"time"

	"github.com/dodag-go/dodag/cooja/internal/air"
)

// batteryStep is how late a simulation may notice an empty battery.
const batteryStep = 100 * time.Millisecond

// millijoules returns the energy of a node that was powered for that long.
func (m EnergyModel) millijoules(u air.Usage, powered time.Duration) float64 {
	cpu := min(u.Transmit+time.Duration(u.Sent+u.Received)*m.PerFrame, powered)
	return m.CPU*cpu.Seconds() + m.Sleep*(powered-cpu).Seconds() +
		m.Transmit*u.Transmit.Seconds() + m.Listen*max(u.On-u.Transmit, 0).Seconds()
}

// powered returns how long the node has been switched on.
func (n *node) powered() time.Duration {
	if !n.on {
		return n.uptime
	}
	return n.uptime + n.sim.Now() - n.bootedAt
}

func (n *node) millijoules() float64 {
	return n.sim.cfg.Energy.millijoules(n.radio.Usage(), n.powered())
}

// charge returns the millijoules left in the node's battery, if it has one.
func (n *node) charge() Value {
	if n.Battery == 0 {
		return Null()
	}
	return Value(max(n.Battery*1000-n.millijoules(), 0))
}

// batteryShare returns what is left of the battery, from 0 to 1.
func (n *node) batteryShare() float64 {
	if n.Battery == 0 {
		return 1
	}
	return float64(n.charge()) / (n.Battery * 1000)
}

// watchBattery ends the node if its battery is empty, and otherwise looks again
// when it could first be.
func (n *node) watchBattery() {
	left, m := float64(n.charge()), n.sim.cfg.Energy
	if left == 0 {
		n.sim.firstDeath = min(n.sim.firstDeath, n.sim.Now())
		n.powerOff()
		return
	}
	seconds := min(left/(max(m.CPU, m.Sleep)+max(m.Transmit, m.Listen)), time.Hour.Seconds())
	n.batteryTimer.Reset(max(time.Duration(seconds*float64(time.Second)), batteryStep))
}
