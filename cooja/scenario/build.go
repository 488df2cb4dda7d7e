package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/cooja/mobility"
	"github.com/dodag-go/dodag/internal/rng"
	"github.com/dodag-go/dodag/rpl"
)

// A builder makes the run of one seed. What it draws has a stream of its own for
// each purpose, so that no other key changes the layout, a group or a movement.
type builder struct {
	*Scenario
	seed uint64

	points []medium.Point // of the members
	box    area           // round them
	roots  []int          // ids, of the main instance
}

func (b *builder) build() (cooja.Config, error) {
	d := b.doc
	c := cooja.DefaultConfig()
	c.Seed, c.Duration, c.StartDelay, c.Exact = b.seed, d.Duration, d.StartDelay, d.Exact
	c.Failures, c.Radio, c.Energy, c.Record = d.Failures, d.Radio, d.Energy, d.Record
	c.Faults = slices.Clone(d.Faults)
	if d.Addresses == coojaAddresses {
		c.Addresses = cooja.CoojaMoteAddresses
	}
	for _, f := range d.flows {
		own := *f
		own.Sources, own.Sinks = slices.Clone(f.Sources), slices.Clone(f.Sinks)
		c.Flows = append(c.Flows, own)
	}
	for _, name := range d.Strategies.Names() {
		c.Strategies = append(c.Strategies, d.strategy(name))
	}
	err := b.place()
	if err == nil {
		c.Medium, err = b.medium()
	}
	if err == nil {
		c.Nodes, err = b.nodes()
	}
	if err != nil {
		return cooja.Config{}, err
	}
	if err := c.Validate(); err != nil {
		return cooja.Config{}, fmt.Errorf("%s: %w", b.source.file, err)
	}
	return c, nil
}

// place settles the positions and the roots.
func (b *builder) place() error {
	b.points = make([]medium.Point, len(b.members))
	for i, m := range b.members {
		b.points[i] = m.at
	}
	if slices.ContainsFunc(b.members, func(m member) bool { return !m.placed }) {
		if err := b.scatter(); err != nil {
			return err
		}
	}
	b.box = bounds(b.points)
	b.roots = append([]int{b.doc.Root}, b.doc.ExtraRoots...)
	if b.doc.SpreadRoots > 0 {
		stacks, points := b.subset(func(m member) bool { return !m.jammer() })
		b.roots = spread(points, b.doc.SpreadRoots)
		for i, chosen := range b.roots {
			b.roots[i] = b.members[stacks[chosen]].id
		}
	}
	return nil
}

// subset returns the places and the positions of some members.
func (b *builder) subset(keep func(member) bool) (places []int, points []medium.Point) {
	for i, m := range b.members {
		if keep(m) {
			places, points = append(places, i), append(points, b.points[i])
		}
	}
	return places, points
}

// scatter draws a random layout. Added nodes that move or jam need no link.
func (b *builder) scatter() error {
	l := &b.doc.Layout
	reach := l.Range
	if reach == 0 {
		m, err := b.doc.Medium.Chosen().(medium.Factory).New(medium.Env{})
		if err != nil {
			return b.errorf("medium", "%w", err)
		}
		reach = usableRange(m, b.doc.Power)
	}
	places, points := b.subset(func(m member) bool { return m.drawn || !m.jammer() && !m.listed.Traits.Movement.moves() })
	pinned := make([]bool, len(places))
	for i, place := range places {
		pinned[i] = b.members[place].placed
	}
	if err := l.scatter(points, pinned, reach, rng.Stream(valueOr(l.Seed, b.seed), 0, "layout")); err != nil {
		return b.errorf("layout", "%w", err)
	}
	for i, place := range places {
		b.points[place] = points[i]
	}
	return nil
}

func (b *builder) medium() (medium.Medium, error) {
	obstacles, err := b.obstacles()
	if err != nil {
		return nil, err
	}
	m, err := b.inputs.medium.New(medium.Env{Seed: b.seed, Obstacles: obstacles})
	if err != nil {
		return nil, b.places.Of("medium").Errorf("%w", err)
	}
	return m, nil
}

func (b *builder) obstacles() ([]medium.Obstacle, error) {
	if b.inputs.trace != nil {
		return nil, nil
	}
	var obstacles []medium.Obstacle
	for i, o := range b.doc.Obstacles {
		var at mobility.Point
		if route := o.Movement.Waypoints; len(route) > 0 {
			at = mobility.Point{X: route[0].X, Y: route[0].Y}
		}
		at = mobility.Point{X: valueOr(o.X, at.X), Y: valueOr(o.Y, at.Y)}
		path, err := b.model(o.Movement, at, rng.Derive(b.seed, uint64(i), "obstacle"))
		if err != nil {
			return nil, b.errorf(fmt.Sprintf("obstacles.%d", i), "%w", err)
		}
		obstacles = append(obstacles, medium.Obstacle{
			X: at.X, Y: at.Y, Width: o.Width, Height: o.Height, Attenuation: o.Attenuation, Opaque: o.Opaque, Path: path,
		})
	}
	return obstacles, nil
}

func (b *builder) nodes() ([]cooja.Node, error) {
	d := b.doc
	nodes := make([]cooja.Node, len(b.members))
	for i, m := range b.members {
		nodes[i] = cooja.Node{
			ID: m.id, Name: m.name, Stack: d.Stack, Position: b.points[i], Power: d.Power, Battery: d.Battery, Jammer: m.jammer(),
		}
	}
	b.plantRoots(nodes)
	moves := map[int]movement{}
	apply := func(i int, t *traits, known []rpl.ObjectiveFunction) {
		b.give(&nodes[i], t, known)
		if m := t.Movement.over(moves[i]); m.moves() || m.Speed != nil || m.Pause != nil {
			moves[i] = m
		}
	}
	for g := range d.Groups {
		t := &d.Groups[g].Traits
		known := b.known(t.Objectives)
		for _, i := range b.draw(g, nodes) {
			apply(i, t, known)
		}
	}
	for i, m := range b.members {
		if m.listed != nil {
			apply(i, &m.listed.Traits, nil)
		}
		if err := b.move(&nodes[i], i, moves[i]); err != nil {
			return nil, err
		}
		if err := b.checkRoot(&nodes[i]); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(nodes, func(a, b cooja.Node) int { return a.ID - b.ID })
	return nodes, nil
}

func (b *builder) plantRoots(nodes []cooja.Node) {
	for k, in := range b.instances {
		roots := in.Roots
		if len(roots) == 0 {
			roots = b.roots
		}
		for _, id := range roots {
			n := &nodes[b.index[id]]
			n.Battery, n.Stack.RPL.Leaf = 0, false
			if k == 0 {
				n.Stack.Root = true
				continue
			}
			if !slices.ContainsFunc(n.Stack.RPL.Roots, func(r rpl.Root) bool { return r.Instance == *in.ID }) {
				n.Stack.RPL.Roots = append(n.Stack.RPL.Roots,
					rpl.Root{Instance: *in.ID, Objective: b.doc.objective(in.OF), Mode: *in.Mode, Prefix: n.Stack.Prefix})
			}
		}
	}
}

// checkRoot refuses a root that is told not to know its objective function.
func (b *builder) checkRoot(n *cooja.Node) error {
	if r := &n.Stack.RPL; n.Stack.Root && r.Objectives[0].Name() != b.doc.OF {
		return b.errorf("of", "node %d is a root, so its objectives must include %s", n.ID, b.doc.OF)
	}
	return nil
}

// draw returns the places of the g-th group's nodes. A larger share of one seed
// holds every node of a smaller one.
func (b *builder) draw(g int, nodes []cooja.Node) []int {
	gr := &b.doc.Groups[g]
	ranged := gr.From != 0 || gr.To != 0
	named := make(map[int]bool, len(gr.Nodes))
	for _, id := range gr.Nodes {
		named[id] = true
	}
	var places []int
	for i := range nodes {
		n := &nodes[i]
		inRange := ranged && n.ID >= gr.From && n.ID <= cmp.Or(gr.To, cooja.MaxNodeID)
		if named[n.ID] || inRange || !ranged && len(named) == 0 && !n.Stack.Root && !n.Jammer {
			places = append(places, i)
		}
	}
	if gr.Share == nil && gr.Count == nil {
		return places
	}
	rng.Stream(b.seed, uint64(g), "group").Shuffle(len(places), func(i, j int) { places[i], places[j] = places[j], places[i] })
	count := valueOr(gr.Count, int(math.Round(valueOr(gr.Share, 0)*float64(len(places)))))
	return places[:min(count, len(places))]
}

// give applies all traits but movement. known, if not nil, is b.known of t's
// objective functions, which the nodes of a group share.
func (b *builder) give(n *cooja.Node, t *traits, known []rpl.ObjectiveFunction) {
	n.Power, n.Battery = valueOr(t.Power, n.Power), valueOr(t.Battery, n.Battery)
	n.Stack.RPL.Leaf = valueOr(t.Leaf, n.Stack.RPL.Leaf)
	if t.LQE != "" {
		n.Stack.LQE = b.doc.strategy(t.LQE)
	}
	if len(t.Objectives) > 0 {
		if n.Stack.RPL.Objectives = known; known == nil {
			n.Stack.RPL.Objectives = b.known(t.Objectives)
		}
	}
	if len(t.Attributes) > 0 {
		if n.Attributes == nil {
			n.Attributes = make(map[string]float64, len(t.Attributes))
		}
		maps.Copy(n.Attributes, t.Attributes)
	}
}

// move gives the node at a place its movement. A movement file has the last word.
func (b *builder) move(n *cooja.Node, place int, m movement) (err error) {
	if b.inputs.trace != nil {
		return nil
	}
	home := mobility.Point{X: n.Position.X, Y: n.Position.Y}
	if b.inputs.movement != nil {
		if n.Mobility = b.inputs.movement.Model(place, home); n.Mobility != nil {
			return nil
		}
	}
	if n.Mobility, err = b.model(m, home, rng.Derive(b.seed, uint64(n.ID), "movement")); err != nil {
		return b.places.Of("nodes").Errorf("node %d: %w", n.ID, err)
	}
	return nil
}
