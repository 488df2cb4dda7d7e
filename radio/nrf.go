package radio

import (
	"context"
	"fmt"

	"github.com/dodag-go/dodag/internal/serial/sniffer"
)

// nrf drives Nordic's nRF Sniffer for 802.15.4. Its shell confirms no command,
// so only the loss of its USB port shows that it has failed.
type nrf struct {
	*session
	decoder sniffer.NRF
}

func (r *nrf) feed(data []byte) {
	r.decoder.Feed(data, func(f sniffer.NRFFrame) { r.received(f.Frame, f.Signal, f.Time) }, r.text)
}

func (r *nrf) identify(context.Context) (identity, error) {
	r.line.Send([]byte("\r\nsleep\r\nshell echo off\r\n"))
	return identity{firmware: "nRF Sniffer for 802.15.4"}, nil
}

func (r *nrf) tune(ctx context.Context, t tuning) error {
	const lowest = 11
	if t.channel < lowest {
		return refusal{fmt.Errorf("it has no channel %d, only 11 to 26", t.channel)}
	}
	// The shell's buffer is small: let it work off the commands before.
	if err := r.pause(ctx); err != nil {
		return err
	}
	r.line.Send(fmt.Appendf(nil, "channel %d\r\nreceive\r\n", t.channel))
	return nil
}

func (r *nrf) check(context.Context, tuning) (tuned bool, err error) { return true, nil }

func (r *nrf) quit() { r.line.Send([]byte("\r\nsleep\r\n")) }
