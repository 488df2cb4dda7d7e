package mcbr

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

func (o op) String() string {
	return [...]string{"", "<", ">=", ">", "<=", "==", "!=", "within", "not", "and", "or"}[o]
}

func formatNumber(v float32) string { return strconv.FormatFloat(float64(v), 'g', -1, 32) }

// String returns the text form that [Parse] reads.
func (m Message) String() string {
	var parts []string
	switch m.Deliver {
	case One:
		parts = append(parts, "one")
	case All:
		parts = append(parts, "all")
	}
	if m.To.op != opNone {
		parts = append(parts, m.To.String())
	}
	if m.Via.op != opNone {
		parts = append(parts, "via", m.Via.String())
	}
	if !m.Minimize.countsHops() {
		parts = append(parts, "minimize", m.Minimize.String())
	}
	switch m.Strategy {
	case Search:
		parts = append(parts, "by search")
	case Flooding:
		parts = append(parts, "by flooding")
	}
	return strings.Join(parts, " ")
}

// String returns the constraint as it stands in the text form.
func (c Constraint) String() string {
	switch {
	case c.op.compares():
		return fmt.Sprint(string(c.attribute), " ", c.op, " ", formatNumber(c.value))
	case c.op == opWithin:
		return fmt.Sprintf("within %s of (%s, %s)", formatNumber(c.value), formatNumber(c.x), formatNumber(c.y))
	}
	terms := make([]string, len(c.terms))
	for i, t := range c.terms {
		if terms[i] = t.String(); t.op > c.op { // it binds less tightly
			terms[i] = "(" + terms[i] + ")"
		}
	}
	if c.op == opNot {
		return "not " + terms[0]
	}
	return strings.Join(terms, " "+c.op.String()+" ")
}

// String returns the objective as it stands in the text form.
func (o Objective) String() string {
	if o.countsHops() {
		return "hops"
	}
	var b strings.Builder
	b.WriteString(formatNumber(float32(o.Base)))
	for _, t := range o.Terms {
		if t.Weight < 0 {
			b.WriteString(" - ")
		} else {
			b.WriteString(" + ")
		}
		if weight := float32(math.Abs(t.Weight)); weight != 1 {
			b.WriteString(formatNumber(weight) + " * ")
		}
		b.WriteString(string(t.Attribute))
	}
	if o.Least != 0 {
		b.WriteString(" at least " + formatNumber(float32(o.Least)))
	}
	return b.String()
}
