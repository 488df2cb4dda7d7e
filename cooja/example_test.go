package cooja_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
)

// An hour of three motes in a line, of which the far one needs the middle one.
func Example() {
	cfg := cooja.DefaultConfig()
	var err error
	if cfg.Medium, err = medium.DefaultUDGM().New(medium.Env{}); err != nil {
		log.Fatal(err)
	}
	for i := range 3 {
		stack := dodag.Contiki3()
		stack.Root = i == 0
		cfg.Nodes = append(cfg.Nodes, cooja.Node{ID: i + 1, Position: medium.Point{X: 40 * float64(i)}, Stack: stack})
	}
	cfg.Flows = []cooja.Flow{cooja.DefaultFlow()}

	result, err := cooja.Run(context.Background(), cfg)
	if err != nil {
		log.Fatal(err)
	}
	far := result.Nodes[2]
	fmt.Printf("%d of %d packets arrived over %v hops\n", far.Delivered, far.Sent, far.Hops)
	// Output: 59 of 59 packets arrived over 2 hops
}
