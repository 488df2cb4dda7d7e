package rpl_test

import (
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/rpl"
)

// fewestHops takes the shortest path whose first link is fair.
type fewestHops struct{}

func (*fewestHops) Name() string           { return "fewest-hops" }
func (*fewestHops) CodePoint() uint16      { return 0xfe00 }
func (*fewestHops) RootMetric() rpl.Metric { return rpl.Metric{} }

func (*fewestHops) Through(c rpl.Candidate) rpl.Path {
	rank := c.Rank.Add(uint32(c.MinHopRankIncrease))
	return rpl.Path{Rank: rank, Cost: uint32(rank), Usable: c.Link.ETX.Float() < 4}
}

// Three simulated nodes in a row form a DODAG under an objective function of
// the program's own.
func Example() {
	stack := dodag.ContikiNG()
	stack.RPL.Objectives = []rpl.ObjectiveFunction{&fewestHops{}}
	cfg := cooja.DefaultConfig()
	var err error
	if cfg.Medium, err = medium.DefaultUDGM().New(medium.Env{}); err != nil {
		log.Fatal(err)
	}
	for i := range 3 {
		stack.Root = i == 0
		cfg.Nodes = append(cfg.Nodes, cooja.Node{ID: i + 1, Position: medium.Point{X: 40 * float64(i)}, Stack: stack})
	}
	sim, err := cooja.New(cfg)
	if err != nil {
		log.Fatal(err)
	}
	sim.RunUntil(2 * time.Minute)

	s := sim.Stack(3).RPL().Status()
	fmt.Println(s.Objective, s.Mode, "rank", s.Rank, "parent", sim.ID(s.Parent))
	for _, route := range sim.Stack(1).RPL().Snapshots()[0].Routes {
		fmt.Println(route.Target, "below", route.Via)
	}
	// Output:
	// fewest-hops non-storing rank 384 parent 2
	// fd00::212:7402:2:202/128 below fd00::212:7401:1:101
	// fd00::212:7403:3:303/128 below fd00::212:7402:2:202
}

func ExampleDIO() {
	prefix := rpl.PrefixInfo{Prefix: netip.MustParsePrefix("fd00::/64"), Autonomous: true}
	out := rpl.DIO{Rank: 128, Mode: rpl.NonStoring, DODAG: netip.MustParseAddr("fd00::1"), Options: prefix.Append(nil)}

	var in rpl.DIO
	if err := in.Decode(out.Append(nil)); err != nil {
		log.Fatal(err)
	}
	for option := range in.Options.All() {
		if p, ok := option.Prefix(); ok {
			fmt.Println(in.DODAG, "at rank", in.Rank, "offers", p.Prefix)
		}
	}
	// Output: fd00::1 at rank 128 offers fd00::/64
}
