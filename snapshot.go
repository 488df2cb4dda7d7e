package dodag

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/sixlowpan"
)

// A Snapshot is a copy of what a node knows at one instant.
type Snapshot struct {
	// Time is that instant, on the node's clock.
	Time time.Duration

	Radio    mac802154.RadioInfo
	Channel  uint8
	PAN      uint16
	LinkAddr link.Addr
	Addrs    []netip.Addr // the link-local one first
	Groups   []netip.Addr

	// Status and Routes are those of the first RPL instance.
	rpl.Status
	Routes []rpl.Route
	// Instances has every instance, with its candidate parents and routes.
	Instances []rpl.Snapshot
	// Neighbors has every node in the link table, in order of address.
	Neighbors []Neighbor

	// Queued is the number of packets that wait for the radio.
	Queued   int
	Counters Counters
	// FrameCounters are zero without a key. With one, store them and pass them
	// as [Config.FrameCounters] after a restart, with Next raised past any frame
	// that can have been sent since.
	FrameCounters mac802154.FrameCounters
}

// A Neighbor is a node that was heard, or sent to.
type Neighbor struct {
	Addr link.Addr
	// ETX is the expected number of transmissions; a guess unless Measured.
	ETX      float64
	Measured bool
	// RSSI is a moving average in dBm, if HasRSSI.
	RSSI    float64
	HasRSSI bool
	// Heard is the time of its last frame or acknowledgement, or zero.
	Heard time.Duration
	// Rank is what it advertises in the first instance. It is infinite if it is
	// no candidate parent, as at a root.
	Rank rpl.Rank
}

// Counters are those of each layer, since the node was made.
type Counters struct {
	MAC       mac802154.Counters
	SixLoWPAN sixlowpan.Counters
	IPv6      ipv6.Counters
	RPL       rpl.Counters
	// SocketOverflows counts datagrams that found a socket's read buffer full.
	SocketOverflows uint64
}

// Snapshot returns the node's present state.
func (n *Node) Snapshot() (Snapshot, error) {
	var snap Snapshot
	err := n.do(func() { snap = n.stack.Snapshot() })
	return snap, err
}

// Snapshot returns the node's present state.
func (s *Stack) Snapshot() Snapshot {
	router := s.RPL()
	snap := Snapshot{
		Time: s.Now(), Radio: s.radio, Channel: s.settings.Channel, PAN: s.settings.PAN, LinkAddr: s.settings.Addr,
		Addrs: s.ip.Addrs(), Groups: s.ip.Groups(), Status: router.Status(), Instances: router.Snapshots(),
		Queued: s.mac.Queued(), FrameCounters: s.mac.FrameCounters(),
		Counters: Counters{
			MAC: s.mac.Counters(), SixLoWPAN: s.lowpan.Counters(), IPv6: s.ip.Counters(), RPL: router.Counters(),
			SocketOverflows: s.socketOverflows,
		},
	}
	var candidates []rpl.Neighbor
	if len(snap.Instances) > 0 {
		snap.Routes, candidates = snap.Instances[0].Routes, snap.Instances[0].Neighbors
	}
	for l := range s.links.All() {
		n := Neighbor{
			Addr: l.Addr, ETX: l.ETX.Float(), Measured: l.Measured,
			RSSI: float64(l.RSSI), HasRSSI: l.Signal.Known, Heard: l.Heard, Rank: rpl.InfiniteRank,
		}
		if i := slices.IndexFunc(candidates, func(c rpl.Neighbor) bool { return c.Addr == l.Addr }); i >= 0 {
			n.Rank = candidates[i].Rank
		}
		snap.Neighbors = append(snap.Neighbors, n)
	}
	slices.SortFunc(snap.Neighbors, func(a, b Neighbor) int { return cmp.Compare(a.Addr, b.Addr) })
	return snap
}
