package rpl

import (
	"net/netip"
	"slices"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/rpl/trickle"
)

// An instance is all that a node keeps for one RPL instance.
type instance struct {
	r    *Router
	id   uint8
	of   ObjectiveFunction
	host *host // nil unless of is [Forwarding]
	mode Mode
	root bool
	// followed is set at a root once a neighbour has repeated its version.
	followed bool

	// The node's place. Without a parent it stays in its DODAG for a while, to
	// tell its children.
	dodag   *dodag
	left    *dodag // the last that it left
	parent  *neighbor
	rank    Rank
	metric  Metric
	address netip.Addr
	// What the node last acted on, to tell when the DODAG's own have changed.
	version Sequence
	config  DODAGConfig

	dodags    []*dodag
	neighbors []*neighbor
	addrs     []link.Addr // of neighbors, apart so that a search reads little memory
	sightings []sighting  // oldest first
	routes    routeTable
	path      []netip.Addr // scratch for a source route
	refusing  *route       // stands in for the route that a refused target lacks

	selection
	advertising
	registration
	watch
	census

	leaveTimer clock.Timer
	closed     bool
}

// A dodag is what a node knows of one DODAG of an instance.
type dodag struct {
	id         netip.Addr
	version    Sequence
	grounded   bool
	preference uint8
	config     DODAGConfig
	configured bool       // config was heard, and is not the node's own guess
	prefix     PrefixInfo // invalid until one is heard
	// lowest is the lowest rank that the node has advertised in this version.
	// Anchor is the lowest since the root last proved a deeper place to be real.
	// Both outlive leaving, or a node could rejoin ever deeper.
	lowest, anchor Rank
	heard          time.Duration // when this version last had a sign of life
	shunnedUntil   time.Duration // its root refused the node
}

const maxDODAGs = 8

func (r *Router) addInstance(id uint8, of ObjectiveFunction, mode Mode) *instance {
	in := &instance{r: r, id: id, of: of, mode: mode, rank: InfiniteRank}
	in.routes.limit = r.cfg.MaxRoutes
	in.advertised, in.floor, in.multicast = InfiniteRank, InfiniteRank, InfiniteRank
	in.dtsn, in.sequence = InitialSequence, InitialSequence

	c := r.env.Clock
	in.updateTimer = c.NewTimer(in.update)
	in.trickle = trickle.New(c, r.env.Rand, in.advertise)
	in.announceTimer = c.NewTimer(in.announce)
	in.remindTimer = c.NewTimer(in.remindChildren)
	in.registerTimer = c.NewTimer(in.register)
	in.retryTimer = c.NewTimer(in.retry)
	in.silenceTimer = c.NewTimer(in.checkSilence)
	in.strayTimer = c.NewTimer(in.checkStray)
	in.leaveTimer = c.NewTimer(func() { in.leave(); r.changed() })

	r.instances = append(r.instances, in)
	r.sortInstances()
	in.startForwarder()
	return in
}

// attached reports whether the node has a way to the root.
func (in *instance) attached() bool { return in.root || in.parent != nil }

func (in *instance) leaf() bool { return in.r.cfg.Leaf && !in.root }

func (in *instance) parentAddr() link.Addr {
	if in.parent == nil {
		return 0
	}
	return in.parent.addr
}

// leave gives up the DODAG, but not what is known of it and of the neighbours.
func (in *instance) leave() {
	in.trickle.Stop()
	for _, t := range []clock.Timer{in.announceTimer, in.remindTimer, in.silenceTimer, in.strayTimer, in.leaveTimer} {
		t.Stop()
	}
	in.stopRegistering()
	in.routes.clear()
	in.parent, in.rank, in.advertised, in.floor, in.multicast = nil, InfiniteRank, InfiniteRank, InfiniteRank, InfiniteRank
	in.setAddress(netip.Addr{})
	if in.dodag != nil {
		in.emit(Event{Kind: Left})
		in.dodag, in.left = nil, in.dodag
	}
}

// close ends an instance that the router no longer lists.
func (in *instance) close() {
	in.closed = true
	if in.root {
		in.release(in.dodag.id)
	}
	in.leave()
	in.root = false
	in.updateTimer.Stop()
	for len(in.neighbors) > 0 {
		in.forget(in.neighbors[0])
	}
}

// setAddress makes a, which may be invalid, the node's address in this
// instance, and reports whether that is a change.
func (in *instance) setAddress(a netip.Addr) bool {
	if a == in.address {
		return false
	}
	in.release(in.address)
	in.address = netip.Addr{}
	if a.IsValid() && in.r.env.IP.AddAddr(a) == nil {
		in.address = a
		in.emit(Event{Kind: PrefixChanged})
	}
	return true
}

// release takes an address from the node, unless it has another use.
func (in *instance) release(a netip.Addr) {
	used := slices.ContainsFunc(in.r.instances, func(o *instance) bool {
		return o != in && o.address == a || o.root && o.dodag.id == a
	})
	if a.IsValid() && !used {
		in.r.env.IP.RemoveAddr(a)
	}
}

// wantedAddress returns the node's address in its DODAG's prefix, if any.
func (in *instance) wantedAddress() netip.Addr {
	if p := in.dodag.prefix.Prefix; p.IsValid() {
		return in.r.env.Addr.In(p.Addr())
	}
	return netip.Addr{}
}

// findDODAG returns the DODAG with that id, or nil.
func (in *instance) findDODAG(id netip.Addr) *dodag {
	for _, d := range in.dodags {
		if d.id == id {
			return d
		}
	}
	return nil
}

// addDODAG adds a DODAG, if need be in the place of the longest silent.
func (in *instance) addDODAG(id netip.Addr, version Sequence) *dodag {
	if len(in.dodags) == maxDODAGs {
		var victim *dodag
		for _, d := range in.dodags {
			if d != in.dodag && (victim == nil || d.heard < victim.heard) {
				victim = d
			}
		}
		in.dodags = slices.DeleteFunc(in.dodags, func(d *dodag) bool { return d == victim })
		for _, n := range slices.Backward(in.neighbors) {
			if n.dodag == victim {
				in.forget(n)
			}
		}
	}
	d := &dodag{id: id, version: version, lowest: InfiniteRank, anchor: InfiniteRank, config: in.r.cfg.dodagConfig(in.of), heard: in.r.now()}
	in.dodags = append(in.dodags, d)
	return d
}

// dodagConfig returns what a root with these settings announces.
func (c *Config) dodagConfig(of ObjectiveFunction) DODAGConfig {
	return DODAGConfig{
		IntervalDoublings: c.IntervalDoublings, IntervalMin: c.IntervalMin, Redundancy: c.Redundancy,
		MaxRankIncrease: c.MaxRankIncrease, MinHopRankIncrease: c.MinHopRankIncrease, CodePoint: of.CodePoint(),
		Lifetime: c.Lifetime, LifetimeUnit: uint16(c.LifetimeUnit / time.Second),
	}
}

// workable reports whether a DODAG can run on c.
func (c *DODAGConfig) workable(mode Mode) bool {
	return c.MinHopRankIncrease != 0 && (mode == NoDownward || c.Lifetime != 0 && c.LifetimeUnit != 0)
}

func (c *DODAGConfig) trickle() trickle.Config {
	const least, most = 3, 31 // RFC 6550's default of 8 ms, and 25 days
	return trickle.Config{
		Min:       time.Millisecond << min(max(c.IntervalMin, least), most),
		Doublings: int(c.IntervalDoublings), Redundancy: int(c.Redundancy),
	}
}

// settle is the time in which children may be expected to hear of a change.
func (c *DODAGConfig) settle() time.Duration { return max(4*c.trickle().Min, time.Second) }

func (c *DODAGConfig) duration(lifetime uint8) time.Duration {
	return time.Duration(lifetime) * time.Duration(c.LifetimeUnit) * time.Second
}

// rootRank is ROOT_RANK of RFC 6550 section 17.
func (d *dodag) rootRank() Rank { return Rank(d.config.MinHopRankIncrease) }

// allows applies the bound of RFC 6550 section 8.2.2.4, rule 3.
func (d *dodag) allows(rank Rank) bool {
	return d.config.MaxRankIncrease == 0 || rank <= d.anchor.Add(uint32(d.config.MaxRankIncrease))
}
