package radio

import (
	"context"
	"fmt"
	"time"

	"github.com/dodag-go/dodag/internal/serial/line"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// maxDrift is how far a dongle's clock may stray from the host's before it is
// set again. That also covers a clock that wraps or restarts.
const maxDrift = 500 * time.Millisecond

// A Frame is what a sniffer heard.
type Frame struct {
	// Time is on the host's clock. Where the dongle has a clock, that gives the
	// distance between frames.
	Time   time.Time
	Data   []byte // without the FCS
	Signal link.Signal
}

// A Sniffer is a dongle that only listens.
type Sniffer struct{ dongle *Dongle }

// OpenSniffer is [Open] for a spinel, sensniff or nrf dongle that is to listen.
func OpenSniffer(ctx context.Context, url string, opts ...Option) (*Sniffer, error) {
	addr, err := line.Parse(url)
	if err != nil {
		return nil, err
	}
	if addr.Protocol == line.Slip || addr.Protocol == line.Tunslip {
		return nil, &line.URLError{URL: url, Cause: fmt.Errorf("a %s passes on only what is meant for it: sniffing needs a spinel, sensniff or nrf dongle", addr.Protocol.Describe())}
	}
	d, err := open(ctx, addr, opts)
	if err != nil {
		return nil, err
	}
	return &Sniffer{d}, nil
}

// Sniff calls f for each frame on a channel, with data that is valid during the
// call. It returns f's first error, an error if the dongle refuses the channel,
// or nil once ctx ends or the sniffer is closed. It leaves the sniffer closed.
func (s *Sniffer) Sniff(ctx context.Context, channel uint8, f func(Frame) error) error {
	d := s.dongle
	sink := &sniffSink{f: f, stop: d.cancel}
	select {
	case d.starts <- job{tuning{channel: channel, unfiltered: true}, sink}:
	case <-d.done:
	}
	defer context.AfterFunc(ctx, d.cancel)()
	<-d.done
	if d.err != nil {
		return fmt.Errorf("%s: %w", d.addr.Name(), d.err)
	}
	return sink.err
}

// Status returns how the dongle is doing.
func (s *Sniffer) Status() Status { return s.dongle.Status() }

// Close closes the line. It must not be called by the function given to Sniff.
func (s *Sniffer) Close() error { return s.dongle.Close() }

type sniffSink struct {
	f     func(Frame) error
	stop  func()
	err   error
	epoch time.Time // when the dongle's clock was 0
}

func (s *sniffSink) received(frame []byte, signal link.Signal, at time.Duration) {
	if s.err != nil {
		return
	}
	now := time.Now()
	if at == 0 || now.Sub(s.epoch.Add(at)).Abs() > maxDrift {
		s.epoch = now.Add(-at)
	}
	if s.err = s.f(Frame{Time: s.epoch.Add(at), Data: frame, Signal: signal}); s.err != nil {
		s.stop()
	}
}

func (*sniffSink) sent(mac802154.TxResult) {}
