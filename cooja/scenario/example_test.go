package scenario_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
)

func Example() {
	const yaml = `
duration: 10m
layout: {type: line, nodes: 4, spacing: 40}
`
	sc, err := scenario.Parse("line.yaml", []byte(yaml), scenario.Catalog{}, "lqe=rpl-pp", "root=4")
	if err != nil {
		log.Fatal(err)
	}
	cfg, err := sc.Config(sc.Seed())
	if err != nil {
		log.Fatal(err)
	}
	result, err := cooja.Run(context.Background(), cfg)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Metrics.Joined, "joined; node 1 is", result.Nodes[0].Hops, "hops from the root")
	// Output: 4 joined; node 1 is 3 hops from the root
}
