package mcbr_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/medium"
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/mcbr"
)

// A socket on one of four simulated nodes writes to whichever is hot.
func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	stack := dodag.ContikiNG()
	stack.RPL.Objectives, stack.RPL.Mode = []rpl.ObjectiveFunction{mcbr.Default()}, rpl.NoDownward
	run := cooja.DefaultConfig()
	for i, degrees := range []float64{20, 22, 25, 35} {
		stack.Root = i == 0
		run.Nodes = append(run.Nodes, cooja.Node{
			ID: i + 1, Stack: stack, Position: medium.Point{X: 40 * float64(i)},
			Attributes: map[string]float64{"temperature": degrees},
		})
	}
	var err error
	run.Medium, err = medium.DefaultUDGM().New(medium.Env{})
	check(err)
	sim, err := cooja.New(run)
	check(err)
	sim.RunUntil(time.Minute)
	live, err := sim.Start(context.Background(), 100)
	check(err)
	defer live.Close()
	open := func(id int) *dodag.UDPConn {
		node, err := live.Node(id)
		check(err)
		conn, err := node.ListenUDP(netip.MustParseAddrPort("[::]:7000"))
		check(err)
		return conn
	}
	sender, hot := open(1), open(4)

	header, err := mcbr.Message{To: mcbr.Attribute("temperature").Above(30)}.Header()
	check(err)
	check(sender.SetHeader(header))
	_, err = sender.WriteToUDPAddrPort([]byte("open the vent"), netip.MustParseAddrPort("[ff03::1:1]:7000"))
	check(err)

	buf := make([]byte, 100)
	n, err := hot.Read(buf)
	check(err)
	fmt.Printf("%s\n", buf[:n])
	// Output: open the vent
}

func ExampleMessage() {
	const temperature, battery = mcbr.Attribute("temperature"), mcbr.Attribute("battery")
	fmt.Println(mcbr.Message{
		To:       temperature.Above(30).And(mcbr.Within(50, 0, 0)),
		Via:      battery.Above(0.2),
		Minimize: mcbr.Objective{Base: 2, Terms: []mcbr.Term{{Weight: -1, Attribute: battery}}, Least: 1},
	})
	// Output: temperature > 30 and within 50 of (0, 0) via battery > 0.2 minimize 2 - battery at least 1
}

func ExampleParse() {
	_, err := mcbr.Parse("temperature > 30 and x <")
	fmt.Println(err)
	// Output: mcbr: column 25: expected a number, found the end
}
