package mcbr

import "math"

// An Attribute names something that a node knows of itself: "x" and "y" in metres,
// "battery" from 0 to 1, or whatever its application provides through
// rpl.Config.Attribute. A name has up to [MaxName] lower-case letters, digits and
// underscores. Values are compared as 32-bit floats.
type Attribute string

// A Constraint is a condition on a node's attributes. The zero value is none. A
// comparison with an attribute that a node lacks is false.
type Constraint struct {
	op        op
	attribute Attribute
	value     float32 // or the radius
	x, y      float32
	terms     []Constraint
}

type op uint8

const (
	opNone op = iota
	opBelow
	opAtLeast
	opAbove
	opAtMost
	opIs
	opIsNot
	opWithin
	opNot
	opAnd
	opOr
)

func (o op) compares() bool { return o >= opBelow && o <= opIsNot }

func (a Attribute) compare(o op, v float64) Constraint {
	return Constraint{op: o, attribute: a, value: float32(v)}
}

// Below is a < v.
func (a Attribute) Below(v float64) Constraint { return a.compare(opBelow, v) }

// AtMost is a <= v.
func (a Attribute) AtMost(v float64) Constraint { return a.compare(opAtMost, v) }

// Above is a > v.
func (a Attribute) Above(v float64) Constraint { return a.compare(opAbove, v) }

// AtLeast is a >= v.
func (a Attribute) AtLeast(v float64) Constraint { return a.compare(opAtLeast, v) }

// Is is a == v.
func (a Attribute) Is(v float64) Constraint { return a.compare(opIs, v) }

// IsNot is a != v.
func (a Attribute) IsNot(v float64) Constraint { return a.compare(opIsNot, v) }

// Within holds at nodes that are at most radius metres from a point.
func Within(radius, x, y float64) Constraint {
	return Constraint{op: opWithin, value: float32(radius), x: float32(x), y: float32(y)}
}

// Not holds where c does not.
func Not(c Constraint) Constraint { return Constraint{op: opNot, terms: []Constraint{c}} }

// And holds where c and all the others do.
func (c Constraint) And(others ...Constraint) Constraint { return c.join(opAnd, others) }

// Or holds where c or any of the others does.
func (c Constraint) Or(others ...Constraint) Constraint { return c.join(opOr, others) }

// join leaves out zero values, so that a loop can start from one.
func (c Constraint) join(o op, others []Constraint) Constraint {
	var terms []Constraint
	for _, t := range append([]Constraint{c}, others...) {
		switch t.op {
		case opNone:
		case o:
			terms = append(terms, t.terms...)
		default:
			terms = append(terms, t)
		}
	}
	switch len(terms) {
	case 0:
		return Constraint{}
	case 1:
		return terms[0]
	}
	return Constraint{op: o, terms: terms}
}

// Attributes returns a node's value of an attribute, if it has one.
type Attributes = func(name string) (value float64, ok bool)

// Holds reports whether a node with those attributes meets c.
func (c Constraint) Holds(node Attributes) bool {
	switch c.op {
	case opNone:
		return true
	case opNot:
		return !c.terms[0].Holds(node)
	case opAnd, opOr:
		for i := range c.terms {
			if c.terms[i].Holds(node) == (c.op == opOr) {
				return c.op == opOr
			}
		}
		return c.op == opAnd
	}
	v, ok := c.measure(node)
	return ok && c.accepts(v)
}

// measure returns what a comparison or a circle compares with its value.
func (c *Constraint) measure(node Attributes) (float32, bool) {
	if c.op != opWithin {
		v, ok := node(string(c.attribute))
		return float32(v), ok && !math.IsNaN(v)
	}
	x, hasX := node("x")
	y, hasY := node("y")
	return float32(math.Hypot(float64(float32(x)-c.x), float64(float32(y)-c.y))), hasX && hasY
}

func (c *Constraint) accepts(v float32) bool {
	switch c.op {
	case opBelow:
		return v < c.value
	case opAtLeast:
		return v >= c.value
	case opAbove:
		return v > c.value
	case opIs:
		return v == c.value
	case opIsNot:
		return v != c.value
	}
	return v <= c.value
}

// hops returns the paper's h(C) = s(C)/ΔC: the fewest hops from a node, of which
// only some attributes may be known, to one where c is as wanted. Slope returns
// the most that an attribute changes in a hop, or 0 if there is no telling.
func (c *Constraint) hops(wanted bool, node Attributes, slope func(Attribute) float64) float64 {
	switch c.op {
	case opNone:
		return 0
	case opNot:
		return c.terms[0].hops(!wanted, node, slope)
	case opAnd, opOr:
		h := c.terms[0].hops(wanted, node, slope)
		for i := 1; i < len(c.terms); i++ {
			if next := c.terms[i].hops(wanted, node, slope); (c.op == opAnd) == wanted {
				h = max(h, next)
			} else {
				h = min(h, next)
			}
		}
		return h
	}
	v, ok := c.measure(node)
	if !ok || c.accepts(v) == wanted {
		return 0
	}
	attribute := c.attribute
	if c.op == opWithin {
		attribute = "x"
	}
	if most := slope(attribute); most > 0 {
		const rounding = 1e-4 // of 32-bit floats, which must not add a hop
		return max(1, math.Ceil(math.Abs(float64(v-c.value))/most-rounding))
	}
	return 1
}
