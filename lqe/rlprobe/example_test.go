package rlprobe_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe/rlprobe"
)

// A mobile node finds its next parent, and nobody has told it that it moves.
// On a dongle, the same settings go in the LQE field of the node's Config.
func Example() {
	strategy := rlprobe.Default()
	strategy.Alpha = 0.04 // probe within 3.8 dB of the sensitivity

	corridor, err := scenario.Load("corridor", scenario.Catalog{}, "duration=2h")
	if err != nil {
		log.Fatal(err)
	}
	cfg, err := corridor.Config(1)
	if err != nil {
		log.Fatal(err)
	}
	for i := range cfg.Nodes {
		cfg.Nodes[i].Stack.LQE = strategy
	}
	result, err := cooja.Run(context.Background(), cfg)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("loses under 12 %:", result.Metrics.MobileLoss < 0.12)
	// Output: loses under 12 %: true
}
