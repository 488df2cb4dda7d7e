package radio

import (
	"context"
	"time"

	"github.com/dodag-go/dodag/internal/serial/line"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// A driver speaks one protocol over the line of a session. Its methods run on
// the dongle's goroutine; those that need an answer wait for it through the
// session, which goes on feeding the driver meanwhile.
type driver interface {
	// feed takes bytes from the line.
	feed(data []byte)
	identify(ctx context.Context) (identity, error)
	tune(ctx context.Context, t tuning) error
	// check asks for a sign of life, and whether t still holds.
	check(ctx context.Context, t tuning) (tuned bool, err error)
	// quit switches the radio off, without waiting.
	quit()
}

// A sender is a driver that can also transmit.
type sender interface {
	send(ctx context.Context, frame []byte) (mac802154.TxResult, error)
}

func newDriver(s *session) driver {
	switch s.dongle.addr.Protocol {
	case line.Spinel:
		return &rcp{session: s}
	case line.Sensniff:
		return &sensniff{session: s}
	case line.NRF:
		return &nrf{session: s}
	}
	return &slipRadio{session: s}
}

// identity is what a dongle says of itself.
type identity struct {
	info     mac802154.RadioInfo
	firmware string
}

// tuning is what a dongle is set to.
type tuning struct {
	channel uint8
	pan     uint16
	addr    link.Addr // 0 for a sniffer
	// unfiltered passes up every frame, if the firmware can, and may stop ACKs.
	unfiltered bool
}

// A sink takes what the radio reports, on the dongle's goroutine.
type sink interface {
	// received gets bytes that are valid during the call, and the time on the
	// dongle's clock or 0.
	received(frame []byte, s link.Signal, at time.Duration)
	sent(r mac802154.TxResult)
}

// A job is what a dongle was started for. It has no sink before that.
type job struct {
	tuning tuning
	sink   sink
}

// A refusal is a dongle's answer that it cannot do what it was asked.
type refusal struct{ error }

// wantsAck reports whether a frame has its ACK request bit set.
func wantsAck(frame []byte) bool { return len(frame) > 0 && frame[0]&0x20 != 0 }
