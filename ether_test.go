package dodag_test

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// An ether joins radios in a line, each in range of the next. Like dongles, they
// reach their nodes from other goroutines. Nothing collides.
type ether struct {
	mu     sync.Mutex
	radios []*etherRadio
	frames [][]byte
}

type etherRadio struct {
	ether *ether
	place int
	info  mac802154.RadioInfo
	fail  error

	// Guarded by the ether's mutex.
	settings mac802154.RadioSettings
	handler  mac802154.RadioHandler
	cut      bool
	stuck    bool // it never ends a transmission
}

func (e *ether) radio() *etherRadio {
	e.mu.Lock()
	defer e.mu.Unlock()
	r := &etherRadio{ether: e, place: len(e.radios)}
	r.info = mac802154.RadioInfo{
		Name: "the test radio", Addr: link.Addr(0x0200_0000_0000_0001 + r.place), Acks: true, RSSI: true, Overhears: true,
	}
	e.radios = append(e.radios, r)
	return r
}

func (e *ether) with(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f()
}

func (r *etherRadio) Info() mac802154.RadioInfo { return r.info }

func (r *etherRadio) Start(s mac802154.RadioSettings, h mac802154.RadioHandler) error {
	r.ether.with(func() { r.settings, r.handler = s, h })
	return r.fail
}

func (r *etherRadio) Stop() { r.ether.with(func() { r.handler = nil }) }

func (r *etherRadio) running() (on bool) {
	r.ether.with(func() { on = r.handler != nil })
	return on
}

func (r *etherRadio) Transmit(frame []byte) {
	frame = slices.Clone(frame)
	time.AfterFunc(mac802154.Airtime(len(frame)), func() {
		var h mac802154.Header
		if _, err := h.Decode(frame); err != nil {
			panic(err)
		}
		signal := link.Signal{Known: true, RSSI: -55, LQI: 100}
		result := mac802154.TxResult{Transmissions: 1}
		if h.AckRequest {
			result.Status = link.NoAck
		}
		var hearers []*etherRadio
		var stuck bool
		r.ether.with(func() {
			stuck = r.stuck
			r.ether.frames = append(r.ether.frames, frame)
			for _, o := range r.ether.radios {
				if d := o.place - r.place; d*d != 1 || o.handler == nil || o.cut || r.cut {
					continue
				}
				if h.Dst == o.settings.Addr {
					result.Status, result.Ack = link.OK, signal
				}
				if h.Dst == o.settings.Addr || h.Dst == link.Broadcast || o.settings.Promiscuous {
					hearers = append(hearers, o)
				}
			}
		})
		for _, o := range hearers {
			o.post(func(h mac802154.RadioHandler) { h.Received(frame, signal) })
		}
		if !stuck {
			r.post(func(h mac802154.RadioHandler) { h.TransmitDone(result) })
		}
	})
}

func (r *etherRadio) post(f func(mac802154.RadioHandler)) {
	var post func(func()) error
	r.ether.with(func() { post = r.settings.Post })
	_ = post(func() {
		var h mac802154.RadioHandler
		if r.ether.with(func() { h = r.handler }); h != nil {
			f(h)
		}
	})
}

// start runs one more node at the end of the line, until the test ends.
func (e *ether) start(t *testing.T, cfg dodag.Config) *dodag.Node {
	t.Helper()
	n, err := dodag.Start(context.Background(), cfg, e.radio())
	require.NoError(t, err)
	t.Cleanup(func() { n.Close() })
	return n
}

// line returns nodes that have joined, the root first. It is for use inside
// synctest.Test, which makes waiting free and fails if a goroutine is left over.
func line(t *testing.T, size int, edits ...func(*dodag.Config)) (*ether, []*dodag.Node) {
	t.Helper()
	e := &ether{}
	var nodes []*dodag.Node
	for i := range size {
		cfg := dodag.ContikiNG()
		cfg.Root = i == 0
		for _, edit := range edits {
			edit(&cfg)
		}
		nodes = append(nodes, e.start(t, cfg))
	}
	for _, n := range nodes {
		require.NoError(t, n.WaitJoined(within(t, 10*time.Minute)))
	}
	return e, nodes
}

func within(t *testing.T, d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), d)
	t.Cleanup(cancel)
	return ctx
}

func anyAddr(port uint16) netip.AddrPort { return netip.AddrPortFrom(netip.Addr{}, port) }

func at(n *dodag.Node, port uint16) netip.AddrPort { return netip.AddrPortFrom(n.Addr(), port) }

func listen(t *testing.T, n *dodag.Node, port uint16) *dodag.UDPConn {
	t.Helper()
	c, err := n.ListenUDP(anyAddr(port))
	require.NoError(t, err)
	return c
}

func dial(t *testing.T, n *dodag.Node, to netip.AddrPort) *dodag.UDPConn {
	t.Helper()
	c, err := n.DialUDP(netip.AddrPort{}, to)
	require.NoError(t, err)
	return c
}

func send(t *testing.T, c *dodag.UDPConn, text string) {
	t.Helper()
	n, err := c.Write([]byte(text))
	require.NoError(t, err)
	require.Equal(t, len(text), n)
}

// receive returns the next datagram, or "nothing" after a minute.
func receive(t *testing.T, c *dodag.UDPConn) (string, dodag.Envelope) {
	t.Helper()
	require.NoError(t, c.SetReadDeadline(time.Now().Add(time.Minute)))
	b := make([]byte, 2000)
	n, e, err := c.ReadMsg(b)
	if err != nil {
		requireTimeout(t, err)
		return "nothing", e
	}
	return string(b[:n]), e
}

func text(t *testing.T, c *dodag.UDPConn) string {
	t.Helper()
	s, _ := receive(t, c)
	return s
}

func snapshot(t *testing.T, n *dodag.Node) dodag.Snapshot {
	t.Helper()
	s, err := n.Snapshot()
	require.NoError(t, err)
	return s
}

// echo answers each datagram until the socket is closed.
func echo(c *dodag.UDPConn) {
	b := make([]byte, 2000)
	for {
		n, from, err := c.ReadFrom(b)
		if err != nil {
			return
		}
		_, _ = c.WriteTo(b[:n], from)
	}
}
