package flood_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/flood"
)

// Five simulated nodes in a row report to a root, with duplication and aggregation.
func Example() {
	of := flood.Default()
	of.Transmissions, of.Aggregate = 3, 4
	stack := dodag.ContikiNG()
	stack.RPL.Objectives, stack.RPL.Mode = []rpl.ObjectiveFunction{of}, rpl.NoDownward

	run := cooja.DefaultConfig()
	run.Flows = []cooja.Flow{cooja.DefaultFlow()}
	for i := range 6 {
		stack.Root = i == 0
		run.Nodes = append(run.Nodes, cooja.Node{ID: i + 1, Stack: stack, Position: medium.Point{X: 40 * float64(i)}})
	}
	var err error
	if run.Medium, err = medium.DefaultUDGM().New(medium.Env{}); err != nil {
		log.Fatal(err)
	}
	result, err := cooja.Run(context.Background(), run)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("loss %.0f %%, duplicates %.0f\n", 100*result.Metrics.Loss, result.Metrics.Duplicates)
	// Output: loss 0 %, duplicates 0
}
