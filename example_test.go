package dodag_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/radio"
)

// A node sends its root a datagram. The nodes are simulated here; those from
// [dodag.Start] are used in the same way.
func Example() {
	ctx := context.Background()
	sc := check(scenario.Parse("line", []byte("{profile: contiki-ng, layout: {type: line, nodes: 3}}"), scenario.Catalog{}))
	live := check(check(cooja.New(check(sc.Config(1)))).Start(ctx, 1000))
	defer live.Close()
	root, sensor := check(live.Node(1)), check(live.Node(3))

	server := check(root.ListenUDP(netip.MustParseAddrPort("[::]:7")))
	if err := sensor.WaitJoined(ctx); err != nil {
		panic(err)
	}
	client := check(sensor.DialUDP(netip.AddrPort{}, netip.AddrPortFrom(root.Addr(), 7)))
	check(client.Write([]byte("21.5 °C")))

	buf := make([]byte, 1280)
	n, from, err := server.ReadFromUDPAddrPort(buf)
	fmt.Println(string(buf[:n]), from.Addr(), err)
	// Output: 21.5 °C fd00::203:3:3:3 <nil>
}

// A dongle joins a Contiki-NG network, and the program follows its parent.
func ExampleStart() {
	ctx := context.Background()
	dongle := check(radio.Open(ctx, "slip:/dev/ttyACM0"))
	node := check(dodag.Start(ctx, dodag.ContikiNG(), dongle))
	defer node.Close()
	for e := range node.Events(ctx) {
		log.Println(e.Kind, e.Parent, e.Rank)
	}
	log.Println("stopped:", node.Err())
}

func check[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
