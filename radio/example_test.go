package radio_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/radio"
	"github.com/dodag-go/dodag/radio/virtual"
)

// A node runs on a dongle and joins a network.
func ExampleOpen() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	dongle, err := radio.Open(ctx, exampleDongle(ctx)) // or "spinel:/dev/ttyACM0"
	check(err)
	fmt.Println("reports signal strength:", dongle.Info().RSSI)

	node, err := dodag.Start(ctx, dodag.ContikiNG(), dongle)
	check(err)
	defer node.Close()
	check(node.WaitJoined(ctx))
	fmt.Println(node.Addr())
	// Output:
	// reports signal strength: true
	// fd00::212:7402:2:202
}

// A sniffer passes on every frame of a channel.
func ExampleOpenSniffer() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	sniffer, err := radio.OpenSniffer(ctx, exampleDongle(ctx)) // or "nrf:/dev/ttyACM0"
	check(err)
	err = sniffer.Sniff(ctx, 26, func(f radio.Frame) error {
		fmt.Printf("frame control % x, at %d dBm\n", f.Data[:2], f.Signal.RSSI)
		return errors.New("one is enough")
	})
	fmt.Println(err)
	// Output:
	// frame control 41 d8, at -27 dBm
	// one is enough
}

// exampleDongle stands in for hardware: an RCP 10 m from a simulated root.
func exampleDongle(ctx context.Context) (url string) {
	stack := dodag.ContikiNG()
	stack.RPL.IntervalMin, stack.RPL.IntervalDoublings = 8, 1
	root := stack
	root.Root = true
	cfg := cooja.DefaultConfig()
	cfg.Nodes = []cooja.Node{{ID: 1, Stack: root}, {ID: 2, Stack: stack, Position: medium.Point{X: 10}, External: true}}
	var err error
	cfg.Medium, err = (&medium.UDGM{Range: 50}).New(medium.Env{})
	check(err)
	sim, err := cooja.New(cfg)
	check(err)
	simulated, err := sim.Radio(2)
	check(err)
	dongle, err := virtual.Listen("spinel+tcp://127.0.0.1:0")
	check(err)
	live, err := sim.Start(ctx, 1)
	check(err)
	go func() {
		check(dongle.Serve(live.Loop(), simulated, virtual.Network{Channel: stack.Channel, PAN: stack.PAN}))
	}()
	return dongle.URL()
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
