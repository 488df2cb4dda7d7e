package air

import (
	"iter"
	"math"
	"slices"

	"github.com/dodag-go/dodag/cooja/medium"
)

// grid is a spatial index of square cells as wide as the longest reach, so that
// a radio's peers are in its own cell and the eight around it.
type grid struct {
	size  float64
	cells map[cell][]*Radio
}

type cell struct{ x, y int64 }

func (g *grid) init(reach float64) {
	const slack = 1.001 // a peer at exactly the reach is not lost to rounding
	g.size, g.cells = max(reach*slack, 0.01), map[cell][]*Radio{}
}

func (g *grid) cellOf(p medium.Point) cell {
	return cell{int64(math.Floor(p.X / g.size)), int64(math.Floor(p.Y / g.size))}
}

func (g *grid) add(r *Radio) {
	c := g.cellOf(r.site.Point)
	g.cells[c] = append(g.cells[c], r)
}

func (g *grid) move(r *Radio, to medium.Point) {
	from := g.cellOf(r.site.Point)
	r.site.Point = to
	if g.cellOf(to) == from {
		return
	}
	g.cells[from] = slices.DeleteFunc(g.cells[from], func(o *Radio) bool { return o == r })
	if len(g.cells[from]) == 0 {
		delete(g.cells, from)
	}
	g.add(r)
}

// near yields the radios within reach of p in the plane.
func (g *grid) near(p medium.Point) iter.Seq[*Radio] {
	return func(yield func(*Radio) bool) {
		centre := g.cellOf(p)
		for i := range int64(9) {
			for _, r := range g.cells[cell{centre.x + i%3 - 1, centre.y + i/3 - 1}] {
				dx, dy := r.site.X-p.X, r.site.Y-p.Y
				if dx*dx+dy*dy <= g.size*g.size && !yield(r) {
					return
				}
			}
		}
	}
}
