package main

import (
	"math"

	"github.com/dodag-go/dodag/rpl"
)

// Power is an objective function that adds up a power of each link's ETX. Above
// 1 it takes two good hops sooner than one poor one.
type Power struct {
	Exponent  float64 `key:"exponent" doc:"Power to which each link's ETX is raised." min:"1" max:"4"`
	Threshold float64 `key:"threshold" doc:"Gain, in flawless hops, that a change of parent needs." min:"0" max:"255"`
}

// Name is the value of the key of.
func (*Power) Name() string { return "power" }

// CodePoint names the function in DIOs. Neither IANA nor dodag uses this one.
func (*Power) CodePoint() uint16 { return 0xfe01 }

// RootMetric returns no metric container: ranks carry the cost.
func (*Power) RootMetric() rpl.Metric { return rpl.Metric{} }

// Through returns the path by way of one neighbour. RPL does the rest: it
// compares the paths, and keeps out loops.
func (p *Power) Through(c rpl.Candidate) rpl.Path {
	hop := float64(c.MinHopRankIncrease)
	// A link that would use up the rank is a poor path, and still a path.
	const worst = 32
	increase := uint32(hop * min(math.Pow(c.Link.ETX.Float(), p.Exponent), worst))
	return rpl.Path{
		Rank:   c.Rank.Add(increase),
		Cost:   uint32(c.Rank) + increase,
		Margin: uint32(hop * p.Threshold),
		Usable: true,
	}
}
