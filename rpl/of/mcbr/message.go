package mcbr

import "github.com/dodag-go/dodag/rpl/of/internal/learn"

// The limits of a [Message].
const (
	MaxHeader = 96   // bytes of its header
	MaxDepth  = 8    // levels of a constraint; a comparison alone is one
	MaxName   = 24   // bytes of an attribute's name
	MaxText   = 1024 // bytes of its text form
)

// A Message says where a packet is to go, and how. The zero value goes to the
// packet's IPv6 destination by the fewest hops.
type Message struct {
	// To is what a destination has to meet. With it, a multicast address only
	// stands for "whoever matches", and a destination need not be in the group.
	To Constraint
	// Via is what every relay has to meet. The source and destinations need not.
	Via      Constraint
	Minimize Objective
	Deliver  Delivery
	Strategy Strategy
}

// Delivery says how many of the matching nodes get a message.
type Delivery uint8

// The kinds of delivery.
const (
	ByAddress Delivery = iota // all the members of a group, but one node if there is a [Message.To]
	One                       // the cheapest to reach, once that is learned
	All
)

// A Strategy finds a message's way.
type Strategy uint8

// The strategies.
const (
	Configured Strategy = iota // that of the source's [Config]
	Search                     // each node names the next, and listens for it to go on
	Flooding                   // each node decides for itself whether to relay
)

// An Objective is a node's share of the cost of a route: Base plus the terms. The
// zero value counts hops.
type Objective struct {
	Base  float64
	Terms []Term
	// Least is the lowest cost that a node has, and what initial estimates take
	// each hop to cost. It is never under 1/16.
	Least float64
}

// A Term is an attribute times a weight. It is 0 at a node without the attribute.
type Term struct {
	Weight    float64
	Attribute Attribute
}

// maxLocal is the most that one node costs.
const maxLocal = 255

func (o *Objective) countsHops() bool { return o.Base == 0 && len(o.Terms) == 0 && o.Least == 0 }

// least returns the lowest cost of any node.
func (o *Objective) least() learn.Cost {
	switch {
	case o.countsHops():
		return 1
	case len(o.Terms) == 0:
		return clampCost(max(o.Base, o.Least))
	}
	return clampCost(o.Least)
}

func (o *Objective) at(node Attributes) learn.Cost {
	sum := o.Base
	for _, t := range o.Terms {
		if v, ok := node(string(t.Attribute)); ok {
			sum += float64(t.Weight * v)
		}
	}
	return max(clampCost(sum), o.least())
}

func clampCost(v float64) learn.Cost {
	if v > float64(learn.Step) { // and a number
		return learn.Cost(min(v, maxLocal)).Round()
	}
	return learn.Step
}
