package medium

import "math"

// A vec is a point in the plane. Its index is the axis, so that one piece of
// code serves for level and for upright sides.
type vec [2]float64

func (p Point) flat() vec { return vec{p.X, p.Y} }

func (p vec) distance(q vec) float64 {
	dx, dy := q[0]-p[0], q[1]-p[1]
	return math.Sqrt(dx*dx + dy*dy)
}

// A box is an obstacle at one moment. It holds its low sides and not its high
// ones, so that a ray along the seam of two boxes meets exactly one.
type box struct {
	lo, hi      vec
	attenuation float64 // dB per metre: +Inf if opaque, 0 for the medium's
}

func (b *box) contains(p vec) bool {
	return p[0] >= b.lo[0] && p[0] < b.hi[0] && p[1] >= b.lo[1] && p[1] < b.hi[1]
}

// apart reports whether there is a gap between two boxes along an axis.
func (b *box) apart(other *box, axis int) bool {
	return b.lo[axis] > other.hi[axis] || b.hi[axis] < other.lo[axis]
}

func (b *box) distance(p vec) float64 {
	return p.distance(vec{min(max(p[0], b.lo[0]), b.hi[0]), min(max(p[1], b.lo[1]), b.hi[1])})
}

// chord returns the share of the line from p to q that lies inside.
func (b *box) chord(p, q vec) float64 {
	for axis := range p {
		if p[axis] < b.lo[axis] && q[axis] < b.lo[axis] || p[axis] >= b.hi[axis] && q[axis] >= b.hi[axis] {
			return 0
		}
	}
	enter, leave := 0.0, 1.0
	for axis := range p {
		if d := q[axis] - p[axis]; d != 0 {
			s, t := (b.lo[axis]-p[axis])/d, (b.hi[axis]-p[axis])/d
			enter, leave = max(enter, min(s, t)), min(leave, max(s, t))
		}
	}
	const rounding = 1e-12 // a line that touches a corner stays outside
	if leave-enter < rounding {
		return 0
	}
	return leave - enter
}

// corner returns corner k of four, moved outwards along each axis by dx and dy.
func (b *box) corner(k int, dx, dy float64) vec {
	c := vec{b.lo[0] - dx, b.lo[1] - dy}
	if k&1 != 0 {
		c[0] = b.hi[0] + dx
	}
	if k&2 != 0 {
		c[1] = b.hi[1] + dy
	}
	return c
}

// juts reports whether corner k of boxes[i] is an edge of the whole building, and
// not a joint of two walls. An edge that boxes share belongs to the first.
func juts(boxes []box, i, k int) bool {
	const d = 0.001
	b := &boxes[i]
	for j := range boxes {
		other := &boxes[j]
		if other.contains(b.corner(k, d, d)) || other.contains(b.corner(k, d, -d)) || other.contains(b.corner(k, -d, d)) ||
			j < i && other.contains(b.corner(k, -d, -d)) {
			return false
		}
	}
	return true
}

// A mirror is the lit part of a side, and the place behind it from which
// reflected rays seem to come.
type mirror struct {
	axis   int     // that of its normal
	at     float64 // its place on that axis
	lo, hi float64 // its extent on the other
	image  vec
}

// facing returns the side of b across an axis that a source sees, if there is one.
func (b *box) facing(source vec, axis int) (mirror, bool) {
	m := mirror{axis: axis, at: b.lo[axis], lo: b.lo[1-axis], hi: b.hi[1-axis], image: source}
	if source[axis] > b.hi[axis] {
		m.at = b.hi[axis]
	} else if source[axis] >= b.lo[axis] {
		return m, false
	}
	m.image[axis] = 2*m.at - source[axis]
	return m, true
}

// hit returns where the ray to p leaves the mirror, if p lies in its beam.
func (m *mirror) hit(p vec) (vec, bool) {
	u, v := m.axis, 1-m.axis
	behind, before := m.at-m.image[u], p[u]-m.at
	if behind*before <= 0 {
		return vec{}, false
	}
	var h vec
	h[u], h[v] = m.at, m.image[v]+(p[v]-m.image[v])*behind/(behind+before)
	return h, h[v] >= m.lo && h[v] < m.hi
}

// light cuts next down to its part in m's beam, and reports whether any is left.
func (m *mirror) light(next *mirror) bool {
	u, v := m.axis, 1-m.axis
	depth := m.at - m.image[u]
	// margins are all positive for a point in front of m and between the beam's edges.
	margins := func(along float64) [3]float64 {
		var p vec
		p[next.axis], p[1-next.axis] = next.at, along
		scale, aside := (p[u]-m.image[u])/depth, p[v]-m.image[v]
		return [3]float64{scale - 1, aside - scale*(m.lo-m.image[v]), scale*(m.hi-m.image[v]) - aside}
	}
	lo, hi := next.lo, next.hi
	atLo, atHi := margins(lo), margins(hi)
	for i, a := range atLo {
		switch b := atHi[i]; {
		case a <= 0 && b <= 0:
			return false
		case a < 0:
			next.lo = max(next.lo, lo+(hi-lo)*a/(a-b))
		case b < 0:
			next.hi = min(next.hi, lo+(hi-lo)*a/(a-b))
		}
	}
	return next.lo < next.hi
}
