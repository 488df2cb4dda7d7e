package radio

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dodag-go/dodag/internal/serial/line"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// connect opens the line and identifies what is on it.
func (d *Dongle) connect(ctx context.Context) (*session, error) {
	l, err := line.Open(ctx, d.addr)
	if err != nil {
		return nil, err
	}
	s := &session{dongle: d, line: l}
	s.driver = newDriver(s)
	if s.identity, err = s.driver.identify(ctx); err != nil {
		l.Close()
		return nil, fmt.Errorf("%s: %w", d.addr.Name(), err)
	}
	return s, nil
}

// keep is the dongle's goroutine. It serves one session after another.
func (d *Dongle) keep(ctx context.Context, s *session) {
	defer close(d.done)
	defer d.cancel()
	var (
		j      job
		worked bool
		err    error
	)
	for err == nil {
		lost := s.serve(ctx, j)
		s.driver.quit()
		s.line.Close()
		j, worked = s.job, worked || s.tuned
		if err = ctx.Err(); err != nil {
			break
		}
		// Settings that once worked will work again.
		if _, refused := errors.AsType[refusal](lost); refused && !worked {
			err = lost
			break
		}
		s, err = d.reconnect(ctx, &j, lost)
	}
	problem := "closed"
	if ctx.Err() == nil {
		d.err, problem = err, err.Error()
		d.log.Warn("radio has ended", "reason", err)
	}
	d.status.update(func(s *Status) { s.Up, s.Problem = false, problem })
}

// reconnect tries until the same radio is back, or another is there.
func (d *Dongle) reconnect(ctx context.Context, j *job, cause error) (*session, error) {
	for failures, told := 0, ""; ; failures++ {
		if reason := cause.Error(); reason != told {
			told = reason
			d.status.update(func(s *Status) { s.Up, s.Problem = false, reason })
			d.log.Warn("radio is down; reopening", "reason", reason)
		}
		var s *session
		d.failFramesWhile(j, func() {
			select {
			case <-ctx.Done():
			case <-time.After(line.RetryDelay(failures)):
				s, cause = d.connect(ctx)
			}
		})
		switch {
		case s != nil && !d.sameAs(s.identity):
			s.line.Close()
			return nil, fmt.Errorf("%w: %s with address %v", ErrReplaced, s.identity.firmware, s.identity.info.Addr)
		case s != nil:
			d.status.update(func(st *Status) {
				st.Up, st.Problem, st.Firmware = true, "", s.identity.firmware
				st.Reopened++
			})
			d.log.Info("radio is back")
			return s, nil
		case ctx.Err() != nil:
			return nil, ctx.Err()
		}
	}
}

// sameAs reports whether the node can go on with another radio in this one's place.
func (d *Dongle) sameAs(other identity) bool {
	a, b := d.info, other.info
	return a.Retries == b.Retries && a.DutyCycling == b.DutyCycling && (!a.FixedAddr || a.Addr == b.Addr)
}

// failFramesWhile runs work, and meanwhile fails the node's frames, so that
// none is sent long after it mattered.
func (d *Dongle) failFramesWhile(j *job, work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	for {
		select {
		case <-done:
			return
		case *j = <-d.starts:
		case <-d.framesFor(*j):
			d.report(*j, mac802154.TxResult{Status: link.Failed})
		}
	}
}

// framesFor returns the frames to send, or nil until j has started.
func (d *Dongle) framesFor(j job) <-chan []byte {
	if j.sink == nil {
		return nil
	}
	return d.frames
}

func (d *Dongle) report(j job, r mac802154.TxResult) {
	d.status.update(func(s *Status) {
		if r.Status == link.Failed {
			s.Failed++
		} else {
			s.Sent++
		}
	})
	j.sink.sent(r)
}
