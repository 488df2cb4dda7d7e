package ndp_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/ndp"
)

// A wire leads to one other node, until it is cut.
type wire struct {
	clock    clock.Clock
	from, to *ipv6.Stack
	cut      bool
}

func (*wire) Withdraw(link.Tag) bool { return false }

func (w *wire) Send(packet []byte, tx link.Tx) error {
	packet = append([]byte(nil), packet...)
	w.clock.NewTimer(func() {
		if !w.cut {
			w.to.Receive(packet, link.Rx{Src: w.from.LinkAddr(), Dst: tx.Dst})
		}
		w.from.Sent(link.Report{Dst: tx.Dst, Tag: tx.Tag})
	}).Reset(time.Millisecond)
	return nil
}

// A node finds its router's link address, and notices when the router is gone.
func Example() {
	clk, rnd := clock.NewVirtual(), rand.New(rand.NewPCG(1, 2))
	node := ipv6.New(ipv6.DefaultConfig(), 0x0012740200020202, clk, rnd)
	router := ipv6.New(ipv6.DefaultConfig(), 0x0012740100010101, clk, rnd)
	up := &wire{clock: clk, from: node, to: router}
	node.SetLink(up)
	router.SetLink(&wire{clock: clk, from: router, to: node})

	cfg := ndp.ContikiNG()
	ndp.New(cfg, router, clk, rnd)
	cfg.Solicit = true
	cache := ndp.New(cfg, node, clk, rnd)
	cache.Watch(router.LinkAddr())
	cache.OnUnreachable(func(a link.Addr) { fmt.Println(a, "is gone") })

	if err := node.SendEcho(router.LinkLocal(), 1, 1, nil, ipv6.SendOptions{}); err != nil {
		log.Fatal(err)
	}
	clk.Advance(10 * time.Second)
	fmt.Println(cache.Neighbors())
	up.cut = true
	clk.Advance(2 * time.Minute)
	// Output:
	// [{fe80::212:7401:1:101 00:12:74:01:00:01:01:01 reachable}]
	// 00:12:74:01:00:01:01:01 is gone
}
