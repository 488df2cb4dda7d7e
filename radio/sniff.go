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

// Sniff calls f for each frame on a channel, with data that is valid during the
// call, until ctx ends, f fails or the dongle refuses the channel. It returns
// nil in the first case. The URL names a spinel, sensniff or nrf dongle.
func Sniff(ctx context.Context, url string, channel uint8, f func(Frame) error, opts ...Option) error {
	addr, err := line.Parse(url)
	if err != nil {
		return err
	}
	if addr.Protocol == line.Slip || addr.Protocol == line.Tunslip {
		return &line.URLError{URL: url, Cause: fmt.Errorf("a %s passes on only what is meant for it: sniffing needs a spinel, sensniff or nrf dongle", addr.Protocol.Describe())}
	}
	d, err := open(ctx, addr, opts)
	if err != nil {
		return err
	}
	d.log.Info("listening", "firmware", d.firmware, "channel", channel)
	s := &sniffSink{f: f, stop: d.cancel}
	d.starts <- job{tuning{channel: channel, unfiltered: true}, s}
	defer context.AfterFunc(ctx, d.cancel)()
	<-d.done
	if s.err != nil {
		return s.err
	}
	return d.err
}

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
