package dodag

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"net/netip"
	"time"

	"github.com/dodag-go/dodag/ipv6"
)

// maxPings is how many pings may wait for their answers.
const maxPings = 1024

// Ping sends one echo request with size bytes of data, and returns the time to
// its reply on the node's clock. The first member of a group to reply counts.
//
// A lost packet is not sent again, so give ctx a deadline. If a router reports
// the loss, the error is an [*ICMPError].
func (n *Node) Ping(ctx context.Context, dst netip.Addr, size int) (time.Duration, error) {
	rtt, err := n.ping(ctx, dst.WithZone(""), size)
	if err != nil {
		return 0, fmt.Errorf("ping %v: %w", dst, err)
	}
	return rtt, nil
}

func (n *Node) ping(ctx context.Context, dst netip.Addr, size int) (time.Duration, error) {
	if size < 0 || size > math.MaxUint16 {
		return 0, fmt.Errorf("no packet has %d bytes of data", size)
	}
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	p := &ping{dst: dst, data: make([]byte, size), over: make(chan struct{})}
	for i := range p.data {
		p.data[i] = byte(i)
	}
	for {
		var again <-chan struct{}
		if err := n.try(func() error {
			if again = n.gate.shut(dst); again != nil {
				return nil
			}
			return n.pings.send(n.stack, p)
		}); err != nil {
			return 0, err
		}
		if again == nil {
			break
		}
		if err := n.wait(ctx, again); err != nil {
			return 0, err
		}
	}
	if err := n.wait(ctx, p.over); err != nil {
		_ = n.do(func() { n.pings.forget(p) })
		return 0, err
	}
	return p.rtt, p.err
}

type ping struct {
	dst  netip.Addr
	data []byte
	seq  uint16
	sent time.Duration

	over chan struct{} // closed once rtt or err is set
	rtt  time.Duration
	err  error
}

// pings are a node's unanswered echo requests. The loop's goroutine owns them.
type pings struct {
	id, seq uint16
	waiting map[uint16]*ping
}

func (ps *pings) send(s *Stack, p *ping) error {
	if len(ps.waiting) == maxPings {
		return fmt.Errorf("%d pings are waiting for their answers already", maxPings)
	}
	for ps.seq++; ps.waiting[ps.seq] != nil; {
		ps.seq++
	}
	p.seq, p.sent = ps.seq, s.Now()
	if err := s.ip.SendEcho(p.dst, ps.id, p.seq, p.data, ipv6.SendOptions{}); err != nil {
		return err
	}
	if ps.waiting == nil {
		ps.waiting = map[uint16]*ping{}
	}
	ps.waiting[p.seq] = p
	return nil
}

func (ps *pings) answered(from netip.Addr, id, seq uint16, data []byte, now time.Duration) {
	p := ps.waiting[seq]
	if p != nil && id == ps.id && (from == p.dst || p.dst.IsMulticast()) && bytes.Equal(data, p.data) {
		p.rtt = now - p.sent
		ps.forget(p)
		close(p.over)
	}
}

func (ps *pings) failed(dst netip.Addr, id, seq uint16, err error) {
	if p := ps.waiting[seq]; p != nil && id == ps.id && dst == p.dst {
		p.err = err
		ps.forget(p)
		close(p.over)
	}
}

func (ps *pings) forget(p *ping) {
	if ps.waiting[p.seq] == p {
		delete(ps.waiting, p.seq)
	}
}
