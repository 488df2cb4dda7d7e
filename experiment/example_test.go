package experiment_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/experiment"
)

// How much does duty cycling save, and what does it cost?
func Example() {
	sc, err := scenario.Parse("line.yaml", []byte(`
format: 1
duration: 10m
layout: {type: line, nodes: 4, spacing: 40}
`), scenario.Catalog{})
	if err != nil {
		log.Fatal(err)
	}
	sweep, err := experiment.NewSweep(experiment.Study{
		Scenario: sc,
		Cases:    []experiment.Case{experiment.NewCase("mac=csma"), experiment.NewCase("mac=contikimac")},
		Seeds:    5,
	})
	if err != nil {
		log.Fatal(err)
	}
	outcomes, err := sweep.Run(context.Background(), experiment.Options{})
	if err != nil {
		log.Fatal(err)
	}

	csma, contikimac := outcomes[0].Rows[0], outcomes[0].Rows[1]
	for _, row := range outcomes[0].Rows {
		fmt.Printf("%s: duty cycle %.1f\n", row.Case, row.Means().Get("duty_cycle").Mean)
	}
	delay := contikimac.Minus(csma).Get("latency_ms")
	fmt.Println("ContikiMAC is slower:", delay.Mean > 0 && delay.Significant())
	// Output:
	// mac=csma: duty cycle 1.0
	// mac=contikimac: duty cycle 0.0
	// ContikiMAC is slower: true
}
