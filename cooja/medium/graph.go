package medium

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// DirectedGraph is Cooja's medium of listed one-way links. Positions, obstacles
// and the sender's power mean nothing to it, and any overlap destroys frames.
type DirectedGraph struct {
	Edges []Edge `key:"edges" doc:"The one-way links."`
}

// An Edge is one link of a [DirectedGraph].
type Edge struct {
	From  int           `key:"from" doc:"Id of the sender."`
	To    int           `key:"to" doc:"Id of the receiver."`
	Loss  float64       `key:"loss" doc:"Share of frames that are lost: 1 minus Cooja's ratio." min:"0" max:"1"`
	RSSI  float64       `key:"rssi" doc:"Received signal in dBm; 0 stands for Cooja's default of -10."`
	LQI   uint8         `key:"lqi" doc:"Link quality indicator; 0 derives it from the loss."`
	Delay time.Duration `key:"delay" doc:"Time that a frame takes to reach the receiver." min:"0s"`
}

// Name returns "graph".
func (*DirectedGraph) Name() string { return "graph" }

// Validate reports the first edge that is out of range, a loop or listed twice.
func (c *DirectedGraph) Validate() error {
	seen := make(map[pair]bool, len(c.Edges))
	for _, e := range c.Edges {
		err := cmp.Or(
			within("loss", e.Loss, 0, 1),
			within("rssi", e.RSSI, -maxDB, maxDB),
			within("delay in seconds", e.Delay.Seconds(), 0, 60))
		switch {
		case err != nil:
			return invalid(c, fmt.Errorf("edge from %d to %d: %w", e.From, e.To, err))
		case e.From == e.To:
			return invalid(c, fmt.Errorf("edge from %d to itself", e.From))
		case seen[pair{e.From, e.To}]:
			return invalid(c, fmt.Errorf("edge from %d to %d is listed twice", e.From, e.To))
		}
		seen[pair{e.From, e.To}] = true
	}
	return nil
}

// New implements [Factory]. The medium is a [Graph].
func (c *DirectedGraph) New(Env) (Medium, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	m := &graph{links: make(map[pair]Link, len(c.Edges)), peers: map[int][]int{}}
	for _, e := range c.Edges {
		m.links[pair{e.From, e.To}] = Link{
			RSSI: cmp.Or(e.RSSI, strongRSSI), PRR: 1 - e.Loss, LQI: cmp.Or(e.LQI, lqi(1-e.Loss)), Delay: e.Delay,
		}
		m.peers[e.From] = append(m.peers[e.From], e.To)
	}
	for _, peers := range m.peers {
		slices.Sort(peers)
	}
	return m, nil
}

type graph struct {
	links map[pair]Link
	peers map[int][]int
}

func (m *graph) Link(tx, rx Site, _ float64, _ time.Duration) (Link, bool) {
	l, ok := m.links[pair{tx.ID, rx.ID}]
	return l, ok
}

func (m *graph) Peers(id int) []int              { return m.peers[id] }
func (*graph) Reach(float64) float64             { return math.Inf(1) }
func (*graph) Receive(l Link, f Frame) Signal    { return l.Draw(f) }
func (*graph) Survives(_, _ Signal, _ bool) bool { return false }
func (*graph) Sensitivity() float64              { return weakRSSI }
