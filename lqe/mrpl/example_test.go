package mrpl_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe/mrpl"
)

// A mobile node hands off before its link breaks.
// On a dongle, the same settings go in the LQE field of the node's Config.
func Example() {
	strategy := mrpl.Default()
	strategy.LowRSSI = -88 // dBm; earlier than the default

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
	fmt.Println("loses under 2 %:", result.Metrics.MobileLoss < 0.02)
	// Output: loses under 2 %: true
}
