package passive_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe/passive"
)

// A network that measures links by its data alone sends few messages.
// On a dongle, the same settings go in the LQE field of the node's Config.
func Example() {
	strategy := passive.Default()
	strategy.Pardon = 5 * time.Minute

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
	m := result.Metrics
	fmt.Println("fewer DIO than one a node and minute:", m.DIO < m.Nodes*120)
	// Output: fewer DIO than one a node and minute: true
}
