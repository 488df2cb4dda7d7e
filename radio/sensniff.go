package radio

import (
	"context"
	"fmt"

	"github.com/dodag-go/dodag/internal/serial/sniffer"
)

// sensniff drives the sniffer firmware of that name.
type sensniff struct {
	*session
	decoder  sniffer.Sensniff
	answered bool
	refused  bool
	channel  uint8
}

func (r *sensniff) feed(data []byte) { r.noise(r.decoder.Feed(data, r.handle)) }

func (r *sensniff) handle(c sniffer.Command, data []byte) {
	switch {
	case c == sniffer.Frame:
		if frame, signal, ok := sniffer.CutTrailer(data); ok {
			r.received(frame, signal, 0)
		}
	case c == sniffer.Channel && len(data) == 1:
		r.answered, r.channel = true, data[0]
	case c == sniffer.Unsupported:
		r.answered, r.refused = true, true
	}
}

func (r *sensniff) call(ctx context.Context, request []byte) error {
	r.answered, r.refused = false, false
	return r.ask(ctx, request, func() bool { return r.answered })
}

func (r *sensniff) identify(ctx context.Context) (identity, error) {
	return identity{firmware: "sensniff"}, r.call(ctx, sniffer.AskChannel())
}

func (r *sensniff) tune(ctx context.Context, t tuning) error {
	for range 3 { // the first answer may be to an earlier question
		if err := r.call(ctx, sniffer.SetChannel(t.channel)); err != nil || !r.refused && r.channel == t.channel {
			return err
		}
	}
	return refusal{fmt.Errorf("it refuses channel %d", t.channel)}
}

func (r *sensniff) check(ctx context.Context, t tuning) (tuned bool, err error) {
	err = r.call(ctx, sniffer.AskChannel())
	return r.refused || r.channel == t.channel, err
}

// quit does nothing: the firmware always listens.
func (r *sensniff) quit() {}
