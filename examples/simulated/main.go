// Simulated runs the collector of the embed example, and a sensor program that
// reports to it, on a simulated line of nodes at 100 times real speed. Neither
// program knows that: each takes a *dodag.Node, as it would from dodag.Start.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"os"
	"time"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
)

const network = `
format: 1
profile: contiki-ng
layout: {type: line, nodes: 4}
`

const port = 5678

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer) (err error) {
	sc, err := scenario.Parse("line", []byte(network), scenario.Catalog{})
	if err != nil {
		return err
	}
	cfg, err := sc.Config(1)
	if err != nil {
		return err
	}
	cfg.Flows = nil // the programs below are the only traffic
	sim, err := cooja.New(cfg)
	if err != nil {
		return err
	}
	live, err := sim.Start(ctx, 100)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, live.Close()) }()

	root, err := live.Node(1)
	if err != nil {
		return err
	}
	sensor, err := live.Node(4)
	if err != nil {
		return err
	}
	go func() { _ = report(ctx, sensor) }() // ends with the simulation
	return collect(root, 3, out)
}

// collect prints the first datagrams that reach the node.
func collect(node *dodag.Node, count int, out io.Writer) error {
	conn, err := node.ListenUDP(netip.AddrPortFrom(netip.IPv6Unspecified(), port))
	if err != nil {
		return err
	}
	defer conn.Close()
	buf := make([]byte, 1280)
	for range count {
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "received %q from %v\n", buf[:n], from.Addr())
	}
	return nil
}

// report sends the root a reading every ten seconds of the node's clock.
func report(ctx context.Context, node *dodag.Node) error {
	if err := node.WaitJoined(ctx); err != nil {
		return err
	}
	state, err := node.Snapshot()
	if err != nil {
		return err
	}
	conn, err := node.DialUDP(netip.AddrPort{}, netip.AddrPortFrom(state.DODAG, port))
	if err != nil {
		return err
	}
	defer conn.Close()
	for i := 1; ; i++ {
		if _, err := fmt.Fprintf(conn, "reading %d", i); err != nil {
			log.Print(err) // perhaps the node is between parents
		}
		if err := node.Sleep(ctx, 10*time.Second); err != nil {
			return err
		}
	}
}
