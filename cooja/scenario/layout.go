package scenario

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dodag-go/dodag/cooja/medium"
)

// The values of layout.type.
const (
	noLayout     = "none"
	gridLayout   = "grid"
	lineLayout   = "line"
	ringLayout   = "ring"
	squareLayout = "square"
	randomLayout = "random"
	csvLayout    = "csv"
)

// position returns the place of the i-th node of a regular layout.
func (l *layout) position(i int) medium.Point {
	var x, y float64 // in spacings
	switch l.Type {
	case gridLayout:
		columns := cmp.Or(l.Columns, int(math.Ceil(math.Sqrt(float64(l.Nodes)))))
		x, y = float64(i%columns), float64(i/columns)
	case lineLayout:
		x = float64(i)
	case ringLayout:
		step := 2 * math.Pi / float64(max(l.Nodes, 2))
		radius := 1 / (2 * math.Sin(step/2))
		x, y = radius*(1-math.Cos(step*float64(i))), radius*(1-math.Sin(step*float64(i)))
	case squareLayout:
		side := float64(l.Nodes) / 4
		along := func(turns float64) float64 { return min(max(float64(i)-turns*side, 0), side) }
		x, y = along(0)-along(2), along(1)-along(3)
	}
	return medium.Point{X: micrometres(x * l.Spacing), Y: micrometres(y * l.Spacing)}
}

// micrometres rounds away the last bits, in which processors differ.
func micrometres(metres float64) float64 { return math.Round(metres*1e6) / 1e6 }

// field returns the size of a random layout.
func (l *layout) field() (width, height float64) {
	width = cmp.Or(l.Width, l.Height, l.Spacing*math.Sqrt(float64(l.Nodes)))
	return width, cmp.Or(l.Height, width)
}

// scatter draws the points that are not pinned until all are connected by steps
// of at most reach. Small networks are drawn afresh, which keeps them uniform.
// A large or sparse one hardly ever connects that way, so then only the points
// outside its largest part are drawn again.
func (l *layout) scatter(points []medium.Point, pinned []bool, reach float64, r *rand.Rand) error {
	const wholeDraws, budget = 200_000, 3_000_000 // in points
	width, height := l.field()
	keep := make([]bool, len(points))
	for work := 0; work < budget; work += max(len(points), 200) {
		for i := range points {
			if !pinned[i] && (!keep[i] || work < wholeDraws && len(points) <= 1000) {
				points[i].X, points[i].Y = micrometres(r.Float64()*width), micrometres(r.Float64()*height)
			}
		}
		if keep = largestPart(points, reach); !slices.Contains(keep, false) {
			return nil
		}
	}
	return fmt.Errorf("found no connected layout of %d nodes on %g by %g m with links of %.4g m; add nodes or shrink the field",
		len(points), width, height, reach)
}

// largestPart marks the largest set of points that steps of reach connect.
func largestPart(points []medium.Point, reach float64) []bool {
	type cell [2]int64
	cellOf := func(p medium.Point) cell { return cell{int64(math.Floor(p.X / reach)), int64(math.Floor(p.Y / reach))} }
	unvisited := make(map[cell][]int, len(points))
	for i, p := range points {
		unvisited[cellOf(p)] = append(unvisited[cellOf(p)], i)
	}
	seen := make([]bool, len(points))
	var part, largest []int
	for start := range points {
		if seen[start] {
			continue
		}
		seen[start], part = true, append(part[:0], start)
		for next := 0; next < len(part); next++ {
			p := points[part[next]]
			for k := range int64(9) {
				c := cellOf(p)
				c[0], c[1] = c[0]+k%3-1, c[1]+k/3-1
				if near := unvisited[c]; len(near) > 0 {
					unvisited[c] = slices.DeleteFunc(near, func(j int) bool {
						if !seen[j] && p.Distance(points[j]) <= reach {
							seen[j], part = true, append(part, j)
						}
						return seen[j]
					})
				}
			}
		}
		if len(part) > len(largest) {
			part, largest = largest, part
		}
	}
	clear(seen)
	for _, i := range largest {
		seen[i] = true
	}
	return seen
}

// usableRange returns the distance up to which m delivers half the frames.
func usableRange(m medium.Medium, power float64) float64 {
	near, far := 0.001, min(m.Reach(power), 1e9)+1
	for range 60 {
		d := (near + far) / 2
		if l, ok := m.Link(medium.Site{ID: 1}, medium.Site{ID: 2, Point: medium.Point{X: d}}, power, 0); ok && l.PRR >= 0.5 {
			near = d
		} else {
			far = d
		}
	}
	return near
}

// spread returns the n points that lie nearest the centres of n equal parts of
// the box round all points.
func spread(points []medium.Point, n int) []int {
	box := bounds(points)
	rows := n
	if box.Width > 0 {
		rows = min(max(int(math.Round(math.Sqrt(float64(n)*box.Height/box.Width))), 1), n)
	}
	var chosen []int
	taken := make([]bool, len(points))
	for row := range rows {
		columns := (row+1)*n/rows - row*n/rows
		for column := range columns {
			x := box.X + box.Width*(float64(column)+0.5)/float64(columns)
			y := box.Y + box.Height*(float64(row)+0.5)/float64(rows)
			best, least := 0, math.Inf(1)
			for i, p := range points {
				if d := p.Distance(medium.Point{X: x, Y: y, Z: p.Z}); d < least && !taken[i] {
					best, least = i, d
				}
			}
			chosen, taken[best] = append(chosen, best), true
		}
	}
	return chosen
}

func bounds(points []medium.Point) area {
	lo, hi := points[0], points[0]
	for _, p := range points {
		lo.X, lo.Y, hi.X, hi.Y = min(lo.X, p.X), min(lo.Y, p.Y), max(hi.X, p.X), max(hi.Y, p.Y)
	}
	return area{lo.X, lo.Y, hi.X - lo.X, hi.Y - lo.Y}
}
