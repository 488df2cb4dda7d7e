// Coap is a CoAP server, built on plgd-dev/go-coap, on a node of a mesh. It
// prints its URL once it has joined, and serves /hello and /neighbors.
//
//	go run ./coap -radio slip:/dev/ttyACM0
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/radio"
)

const coapPort = 5683

func main() {
	url := flag.String("radio", "", "the `URL` of a dongle, such as slip:/dev/ttyACM0")
	profile := flag.String("profile", "contiki-ng", "the network's kind: contiki-ng or contiki3")
	mac := flag.String("mac", "", "csma or contikimac, in place of the profile's")
	flag.Parse()
	if *url == "" || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := onDongle(ctx, *url, *profile, *mac)
	interrupted := ctx.Err() != nil
	stop()
	if err != nil && !interrupted {
		log.Fatal(err)
	}
}

func onDongle(ctx context.Context, url, profile, mac string) error {
	var cfg dodag.Config
	switch profile {
	case "contiki-ng":
		cfg = dodag.ContikiNG()
	case "contiki3":
		cfg = dodag.Contiki3()
	default:
		return fmt.Errorf("profile %q is neither contiki-ng nor contiki3", profile)
	}
	if mac != "" {
		cfg.MAC = dodag.MACKind(mac)
	}
	cfg.Logger = slog.Default()
	dongle, err := radio.Open(ctx, url, radio.WithLogger(cfg.Logger))
	if err != nil {
		return err
	}
	node, err := dodag.Start(ctx, cfg, dongle)
	if err != nil {
		return errors.Join(err, dongle.Close())
	}
	defer node.Close()
	return serve(ctx, node, coapPort, os.Stdout)
}
