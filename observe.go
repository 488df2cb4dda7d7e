package dodag

import (
	"context"
	"log/slog"

	"github.com/dodag-go/dodag/ipv6"
)

// Observe sets the functions that see each packet sent over a hop, and each
// packet dropped.
func (s *Stack) Observe(o ipv6.Observer) {
	if s.log != nil {
		dropped := o.Dropped
		o.Dropped = func(p ipv6.Packet, reason ipv6.DropReason) {
			s.logDrop(p, reason)
			if dropped != nil {
				dropped(p, reason)
			}
		}
	}
	s.ip.SetObserver(o)
}

func (s *Stack) logDrop(p ipv6.Packet, reason ipv6.DropReason) {
	if !s.log.Enabled(context.Background(), slog.LevelDebug) {
		return
	}
	args := []any{"reason", reason.String()}
	if p != nil {
		args = append(args, "src", p.Src(), "dst", p.FinalDst(), "bytes", len(p))
	}
	s.log.Debug("packet dropped", args...)
}
