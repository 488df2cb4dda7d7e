package air

import (
	"slices"

	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/internal/rng"
)

const (
	// decodable is the least PRR that Config.SenseDecodable hears.
	decodable = 0.01
	// maxMoved is how many peers a radio follows one by one before it finds all
	// its links afresh.
	maxMoved = 16
)

// Edge is a link from a radio to a peer.
type Edge struct {
	To     *Radio
	Sensed bool // a channel check at To hears it
	key    uint64
	medium.Link
}

// Edges returns the radio's links as they are now. A change makes a new slice,
// since trains on the air point into the old one.
func (r *Radio) Edges() []Edge {
	a := r.air
	a.follow(a.Clock.Now())
	switch {
	case r.stale || r.epoch != a.epoch:
		r.findEdges()
	case len(r.moved) > 0:
		edges := append(make([]Edge, 0, len(r.edges)+1), r.edges...)
		r.edges = slices.DeleteFunc(edges, func(e Edge) bool { return slices.Contains(r.moved, e.To) })
		for _, peer := range r.moved {
			r.connect(peer)
		}
	}
	r.stale, r.epoch, r.moved = false, a.epoch, r.moved[:0]
	return r.edges
}

func (r *Radio) findEdges() {
	r.edges = make([]Edge, 0, len(r.edges))
	if graph, ok := r.air.Medium.(medium.Graph); ok {
		for _, id := range graph.Peers(r.site.ID) {
			r.connect(r.air.byID[id])
		}
		return
	}
	for peer := range r.air.grid.near(r.site.Point) {
		r.connect(peer)
	}
}

// connect adds the edge to peer, if there is one.
func (r *Radio) connect(peer *Radio) {
	a := r.air
	if peer == nil || peer == r || r.isolated > 0 || peer.isolated > 0 ||
		len(a.cuts) > 0 && a.cuts[pair(r, peer)] > 0 {
		return
	}
	if l, ok := a.Medium.Link(r.site, peer.site, r.power, a.Clock.Now()); ok {
		sensed := l.RSSI > a.CCAThreshold || a.SenseDecodable && l.PRR >= decodable
		r.edges = append(r.edges, Edge{peer, sensed, rng.Mix(r.key, uint64(peer.site.ID)), l})
	}
}

func pair(a, b *Radio) [2]int {
	return [2]int{min(a.site.ID, b.site.ID), max(a.site.ID, b.site.ID)}
}

// Position returns where the radio is.
func (r *Radio) Position() medium.Point { return r.site.Point }

// Index returns how many radios were added before this one.
func (r *Radio) Index() int { return r.index }

// Move puts the radio elsewhere.
func (r *Radio) Move(to medium.Point) {
	if to == r.site.Point {
		return
	}
	r.outdate()
	r.air.grid.move(r, to)
	r.outdate()
}

// Isolate takes all the radio's links away, or gives them back. Calls nest.
func (r *Radio) Isolate(on bool) {
	r.isolated += count(on)
	r.outdate()
}

// Cut takes the links between r and peer away, or gives them back. Calls nest.
func (r *Radio) Cut(peer *Radio, on bool) {
	r.air.cuts[pair(r, peer)] += count(on)
	r.stale, peer.stale = true, true
	r.air.changes++
}

func count(on bool) int {
	if on {
		return 1
	}
	return -1
}

// outdate marks every link from and to the radio as changed.
func (r *Radio) outdate() {
	a := r.air
	a.changes++
	if _, ok := a.Medium.(medium.Graph); ok {
		a.epoch++ // a graph does not say who reaches r
		return
	}
	r.stale = true
	for peer := range a.grid.near(r.site.Point) {
		switch {
		case peer.stale || slices.Contains(peer.moved, r):
		case len(peer.moved) == maxMoved:
			peer.stale = true
		default:
			peer.moved = append(peer.moved, r)
		}
	}
}
