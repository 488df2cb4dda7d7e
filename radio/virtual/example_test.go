package virtual_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/radio"
	"github.com/dodag-go/dodag/radio/virtual"
)

// Node 1 of a simulation becomes a slip-radio, which any program can open.
func Example() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()

	stack := dodag.Contiki3()
	cfg := cooja.DefaultConfig()
	cfg.Nodes = []cooja.Node{
		{ID: 1, Stack: stack, External: true},
		{ID: 2, Stack: stack, Position: medium.Point{X: 30}},
	}
	cfg.Medium = must((&medium.UDGM{Range: 50}).New(medium.Env{}))
	sim := must(cooja.New(cfg))
	simulated := must(sim.Radio(1))
	live := must(sim.Start(ctx, 1))

	dongle := must(virtual.Listen("tcp://127.0.0.1:0"))
	go func() {
		if err := dongle.Serve(live.Loop(), simulated, virtual.Network{Channel: stack.Channel, PAN: stack.PAN}); err != nil {
			log.Print(err)
		}
	}()

	opened := must(radio.Open(ctx, dongle.URL()))
	defer opened.Close()
	fmt.Println(opened.Status().Firmware, opened.Info().Addr)
	// Output: slip-radio (contiki3) 00:12:74:01:00:01:01:01
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
