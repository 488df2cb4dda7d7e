package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/netip"
	"strings"
	"time"

	"github.com/plgd-dev/go-coap/v3/dtls"
	"github.com/plgd-dev/go-coap/v3/message"
	"github.com/plgd-dev/go-coap/v3/message/codes"
	"github.com/plgd-dev/go-coap/v3/mux"
	"github.com/plgd-dev/go-coap/v3/options"
	"github.com/plgd-dev/go-coap/v3/udp/client"

	"github.com/dodag-go/dodag"
)

// idle is how long a silent peer is remembered: RFC 7252's EXCHANGE_LIFETIME.
const idle = 247 * time.Second

// serve answers CoAP on a node, real or simulated, until the node stops. Once
// it has joined, it prints its URL to out.
func serve(ctx context.Context, node *dodag.Node, port uint16, out io.Writer) error {
	socket, err := node.ListenUDP(netip.AddrPortFrom(netip.IPv6Unspecified(), port))
	if err != nil {
		return err
	}
	defer socket.Close()
	if err := node.WaitJoined(ctx); err != nil {
		return err
	}
	fmt.Fprintf(out, "coap://%v/hello\n", netip.AddrPortFrom(node.Addr(), port))

	routes := mux.NewRouter()
	routes.HandleFunc("/hello", text(func() string { return "hello from " + node.Addr().String() }))
	routes.HandleFunc("/neighbors", text(func() string { return neighbors(node) }))
	server := dtls.NewServer(
		options.WithContext(ctx),
		options.WithMux(routes),
		options.WithErrors(func(err error) { log.Print(err) }),
		options.WithInactivityMonitor(idle, func(c *client.Conn) { _ = c.Close() }),
	)
	if err := server.Serve(newListener(socket)); err != nil {
		return err
	}
	return node.Err()
}

// text returns a resource that can only be read.
func text(content func() string) mux.HandlerFunc {
	return func(w mux.ResponseWriter, r *mux.Message) {
		code, body := codes.MethodNotAllowed, ""
		if r.Code() == codes.GET {
			code, body = codes.Content, content()
		}
		if err := w.SetResponse(code, message.TextPlain, strings.NewReader(body)); err != nil {
			log.Print(err)
		}
	}
}

func neighbors(node *dodag.Node) string {
	state, err := node.Snapshot()
	if err != nil {
		return err.Error()
	}
	var b strings.Builder
	for _, n := range state.Neighbors {
		fmt.Fprintf(&b, "%v etx=%.2f parent=%t\n", n.Addr, n.ETX, n.Addr == state.Parent)
	}
	return b.String()
}
