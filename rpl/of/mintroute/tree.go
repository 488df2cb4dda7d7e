package mintroute

import (
	"math"
	"slices"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/rpl/of/internal/kit"
)

// fullLife is the beacons for which a packet keeps its tree wanted. Each hop takes
// one off, so it also bounds a tree's depth.
const fullLife = 64

// tree is this node's way to one base station.
type tree struct {
	base   kit.ShortID
	parent link.Addr // 0 if it has none
	cost   cost
	life   uint8
}

// want returns the tree to base, which then lives at least that long. It returns
// nil if there is no room; one place is kept for the root.
func (f *forwarder) want(base kit.ShortID, life uint8) *tree {
	others, root := 0, f.root()
	for i := range f.trees {
		t := &f.trees[i]
		if t.base == base {
			t.life = max(t.life, life)
			return t
		}
		if t.base != root {
			others++
		}
	}
	if life == 0 || len(f.trees) >= f.cfg.Trees || base != root && others >= f.cfg.Trees-1 {
		return nil
	}
	f.trees = append(f.trees, tree{base: base, cost: unreachable, life: life})
	return &f.trees[len(f.trees)-1]
}

func (f *forwarder) root() kit.ShortID { return kit.ShortOf(f.env.DODAG().ID) }

// through returns the cost of the way to base by n.
func (f *forwarder) through(n *neighbor, base kit.ShortID) cost {
	i := slices.IndexFunc(n.offers, func(o offer) bool { return o.base == base })
	etx := n.etx()
	if i < 0 || n.offers[i].parent == f.self || etx > f.cfg.MaxLinkETX {
		return unreachable
	}
	return cost(min(float64(n.offers[i].cost)+math.Round(etx*oneHop), float64(unreachable)))
}

// choose gives t the cheapest parent, unless the one that it has is nearly as good.
func (f *forwarder) choose(t *tree) {
	if t.base == f.self {
		t.cost = 0
		return
	}
	best, lowest, current := link.Addr(0), unreachable, unreachable
	for i := range f.neighbors {
		n := &f.neighbors[i]
		c := f.through(n, t.base)
		if n.addr == t.parent {
			current = c
		}
		if c < lowest {
			best, lowest = n.addr, c
		}
	}
	if t.cost = current; current == unreachable || float64(current-lowest) > f.cfg.Threshold*oneHop {
		t.parent, t.cost = best, lowest
	}
}

// breakCycle leaves a parent through which packets come back, until its next beacon.
func (f *forwarder) breakCycle(t *tree) {
	if n := f.neighbor(t.parent); n != nil {
		n.offers = slices.DeleteFunc(n.offers, func(o offer) bool { return o.base == t.base })
	}
	f.choose(t)
}
