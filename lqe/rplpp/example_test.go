package rplpp_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe/rplpp"
)

// Sixteen nodes probe about once a minute for two hours.
// On a dongle, the same settings go in the LQE field of the node's Config.
func Example() {
	strategy := rplpp.Default()
	strategy.MinPeriod, strategy.MaxPeriod = 30*time.Second, 90*time.Second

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
	fmt.Printf("%.0f probe a node and minute\n", float64(result.Metrics.UnicastDIO)/16/120)
	// Output: 1 probe a node and minute
}
