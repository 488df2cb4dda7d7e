package dodag_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/mac802154"
	"github.com/dodag-go/dodag/rpl"
)

// attached returns a stack that runs on a loop of the test's, and its Node.
func attached(ctx context.Context, t *testing.T, cfg dodag.Config, e *ether) (*dodag.Node, *dodag.Stack, *clock.Loop) {
	t.Helper()
	loop := clock.NewLoop(clock.NewVirtual())
	stack, err := dodag.NewStack(cfg, e.radio(), loop.Clock(), 1)
	require.NoError(t, err)
	require.NoError(t, stack.StartOn(loop))
	n := dodag.Attach(stack, loop)
	go loop.Run(ctx)
	return n, stack, loop
}

func TestEveryWayOfStoppingEndsEveryCall(t *testing.T) {
	type stopper func(n *dodag.Node, cancel func())
	byClose := func(n *dodag.Node, _ func()) { n.Close() }
	byContext := func(_ *dodag.Node, cancel func()) { cancel() }
	byStack := func(n *dodag.Node, _ func()) { _ = n.Do((*dodag.Stack).Stop) }
	for name, c := range map[string]struct {
		attach, radioStops bool
		stop               stopper
	}{
		"close":                 {false, true, byClose},
		"context":               {false, true, byContext},
		"stack stops":           {false, true, byStack},
		"attached: close":       {true, false, byClose},
		"attached: loop ends":   {true, false, byContext},
		"attached: stack stops": {true, true, byStack},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				var n *dodag.Node
				e := &ether{}
				if c.attach {
					n, _, _ = attached(ctx, t, dodag.ContikiNG(), e)
				} else {
					var err error
					n, err = dodag.Start(ctx, dodag.ContikiNG(), e.radio())
					require.NoError(t, err)
				}
				conn, never := listen(t, n, 7), context.Background()
				calls := []func() error{
					func() error { _, err := conn.Read(nil); return err },
					func() error { _, err := n.Ping(never, netip.MustParseAddr("fe80::9"), 0); return err },
					func() error { return n.WaitJoined(never) },
					func() error { return n.Sleep(never, time.Hour) },
				}
				var wg sync.WaitGroup
				for _, call := range calls {
					wg.Go(func() { assert.ErrorIs(t, call(), dodag.ErrStopped) })
				}
				events := n.Events(never)
				time.Sleep(time.Second)

				c.stop(n, cancel)
				wg.Wait()
				<-n.Done()
				assert.Equal(t, c.radioStops, !e.radios[0].running())
				for _, events := range []<-chan dodag.Event{events, n.Events(never)} {
					_, open := <-events
					assert.False(t, open)
				}
				for _, call := range append(calls,
					func() error { _, err := n.Snapshot(); return err },
					func() error { _, err := n.ListenUDP(anyAddr(8)); return err },
					func() error { _, err := conn.Write(nil); return err },
					func() error { return n.Do(func(*dodag.Stack) { t.Error("ran") }) },
				) {
					assert.ErrorIs(t, call(), net.ErrClosed)
				}
				assert.NoError(t, conn.Close())
				assert.NoError(t, n.Close())
			})
		})
	}
}

func TestClosedNodeGivesAnAttachedStackBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, nodes := line(t, 1)
		first, stack, loop := attached(t.Context(), t, dodag.ContikiNG(), e)
		require.NoError(t, first.WaitJoined(within(t, time.Hour)))
		group, addr := netip.MustParseAddr("ff05::fd"), first.Addr()
		require.NoError(t, listen(t, first, 7).JoinGroup(group))
		attach := func() (n *dodag.Node) {
			require.NoError(t, loop.Do(func() { n = dodag.Attach(stack, loop) }))
			return n
		}
		assert.Same(t, first, attach())
		require.NoError(t, first.Close())
		_, err := nodes[0].Ping(within(t, time.Minute), addr, 8)
		require.NoError(t, err)

		second := attach()
		assert.NotContains(t, snapshot(t, second).Groups, group)
		server := listen(t, second, 7)
		send(t, dial(t, nodes[0], at(second, 7)), "again")
		assert.Equal(t, "again", text(t, server))

		require.NoError(t, loop.Do(stack.Stop))
		<-attach().Done()
	})
}

func TestSleepFollowsTheNodesClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, _, loop := attached(t.Context(), t, dodag.ContikiNG(), &ether{})
		require.NoError(t, loop.Do(func() { loop.SetSpeed(100) }))
		begin := time.Now()
		require.NoError(t, n.Sleep(t.Context(), 100*time.Second))
		assert.InDelta(t, time.Second, time.Since(begin), 1e3)
		assert.ErrorIs(t, n.Sleep(within(t, time.Second), time.Hour), context.DeadlineExceeded)
	})
}

func TestManyGoroutinesUseANodeWhileItCloses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 2)
		go echo(listen(t, nodes[0], 7))
		n, root, group := nodes[1], at(nodes[0], 7), netip.MustParseAddr("ff05::fd")
		shared := dial(t, n, root)
		var wg sync.WaitGroup
		for g := range 32 {
			wg.Go(func() {
				rnd := rand.New(rand.NewPCG(1, uint64(g)))
				for {
					ctx, cancel := context.WithTimeout(context.Background(), 20*time.Millisecond)
					own, err := n.DialUDP(netip.AddrPort{}, root)
					if err != nil {
						cancel()
						assert.ErrorIs(t, err, dodag.ErrStopped)
						return
					}
					context.AfterFunc(ctx, func() { own.Close() })
					c := []*dodag.UDPConn{own, shared}[rnd.IntN(2)]
					for range 4 {
						[]func(){
							func() { _, _ = c.Write([]byte("x")) },
							func() { _, _ = own.Read(make([]byte, 1)) },
							func() { _ = c.SetDeadline(time.Now().Add(10 * time.Millisecond)); _, _ = c.Read(nil) },
							func() { _, _ = c.JoinGroup(group), c.LeaveGroup(group) },
							func() { _, _, _ = c.SetReadBuffer(500), c.Dropped(), c.LocalAddr() },
							func() { _, _ = n.Ping(ctx, root.Addr(), 8) },
							func() { _, _ = n.Snapshot() },
							func() { <-n.Events(ctx) },
							func() { _ = n.Do(func(s *dodag.Stack) { s.RPL().SetLeaf(false) }) },
						}[rnd.IntN(9)]()
					}
					<-ctx.Done()
					cancel()
				}
			})
		}
		time.Sleep(5 * time.Second)
		assert.Greater(t, snapshot(t, nodes[0]).Counters.IPv6.Delivered, uint64(50))
		wg.Go(func() { n.Close() })
		n.Close()
		wg.Wait()
	})
}

func TestPing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, nodes := line(t, 4)
		ping := func(from int, to netip.Addr, size int) (time.Duration, error) {
			return nodes[from].Ping(within(t, 30*time.Second), to, size)
		}
		begin := time.Now()
		small, err := ping(0, nodes[3].Addr(), 56)
		require.NoError(t, err)
		assert.InDelta(t, time.Since(begin), small, 1e4)
		large, err := ping(0, nodes[3].Addr(), 1200)
		require.NoError(t, err)
		assert.Greater(t, large, 4*small)
		for _, to := range []netip.Addr{ipv6.AllNodes(), nodes[1].Addr(), netip.IPv6Loopback()} {
			_, err = ping(1, to, 0)
			assert.NoError(t, err, to)
		}

		_, err = ping(3, netip.MustParseAddr("fd00::99"), 200)
		report, ok := errors.AsType[*dodag.ICMPError](err)
		require.True(t, ok, err)
		assert.Equal(t, dodag.ICMPError{From: nodes[0].Addr(), Type: ipv6.ICMPUnreachable}, *report)
		_, err = ping(0, netip.MustParseAddr("fd00::99"), 0)
		assert.ErrorIs(t, err, ipv6.DropNoRoute)
		_, err = ping(0, nodes[1].Addr(), 5000)
		assert.ErrorIs(t, err, ipv6.DropTooBig)
		_, err = ping(0, nodes[1].Addr(), -1)
		assert.ErrorContains(t, err, "no packet has -1 bytes")

		e.with(func() { e.radios[3].cut = true })
		_, err = ping(0, nodes[3].Addr(), 0)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestSnapshotShowsTheNetwork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 3)
		root, middle := snapshot(t, nodes[0]), snapshot(t, nodes[1])
		assert.True(t, root.Root)
		require.Len(t, root.Routes, 2)
		assert.Equal(t, nodes[2].Addr(), root.Routes[1].Target.Addr())
		assert.Equal(t, nodes[1].Addr(), root.Routes[1].Via)

		assert.Equal(t, []netip.Addr{netip.MustParseAddr("fe80::2"), netip.MustParseAddr("fd00::2")}, middle.Addrs)
		assert.Equal(t, root.LinkAddr, middle.Parent)
		assert.Equal(t, "the test radio", middle.Radio.Name)
		require.Len(t, middle.Neighbors, 2)
		parent := middle.Neighbors[0]
		assert.Equal(t, root.Rank, parent.Rank)
		assert.True(t, parent.Measured && parent.HasRSSI)
		assert.InDelta(t, -55, parent.RSSI, 0.01)
		assert.Positive(t, middle.Counters.IPv6.Forwarded)
		assert.Positive(t, middle.Counters.RPL.DIO)
		assert.Zero(t, middle.FrameCounters)
	})
}

func TestStoredFrameCountersLetANodeBackIn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		keyed := func(c *dodag.Config) { c.Security.Key = mac802154.NewKey([16]byte{1}) }
		e, nodes := line(t, 2, keyed)
		before := snapshot(t, nodes[1]).FrameCounters
		require.Positive(t, before.Next)
		require.Contains(t, before.Peers, nodes[0].LinkAddr())
		nodes[1].Close()
		time.Sleep(time.Second)

		answered := func(counters mac802154.FrameCounters) error {
			cfg := dodag.ContikiNG()
			keyed(&cfg)
			cfg.FrameCounters = counters
			n, err := dodag.Start(t.Context(), cfg, e.radios[1])
			require.NoError(t, err)
			defer n.Close()
			_, err = n.Ping(within(t, 500*time.Millisecond), nodes[0].LinkAddr().LinkLocal(), 0)
			return err
		}
		assert.Error(t, answered(mac802154.FrameCounters{}))
		before.Next += 100
		assert.NoError(t, answered(before))
	})
}

func TestEventsAndTheLogTellOfJoiningAndLoss(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, nodes := line(t, 1)
		var log bytes.Buffer
		cfg := dodag.ContikiNG()
		cfg.Logger = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
		n := e.start(t, cfg)
		events := n.Events(within(t, time.Hour))
		next := func(kind rpl.EventKind) dodag.Event {
			for e := range events {
				if e.Kind == kind {
					return e
				}
			}
			require.FailNow(t, "no event", kind)
			return dodag.Event{}
		}
		_, err := dial(t, n, at(nodes[0], 7)).Write(nil)
		require.Error(t, err)
		joined := next(rpl.Joined)
		assert.Equal(t, nodes[0].LinkAddr(), joined.Parent)
		assert.Equal(t, snapshot(t, n).Time, joined.Time)

		nodes[0].Close()
		assert.Equal(t, joined.Parent, next(rpl.Detached).Previous)
		assert.ErrorIs(t, n.WaitJoined(within(t, time.Minute)), context.DeadlineExceeded)
		n.Close()
		assert.Contains(t, log.String(), "level=INFO msg=joined node="+n.LinkAddr().String())
		assert.Contains(t, log.String(), `level=DEBUG msg="packet dropped"`)
	})
}

func TestSlowReaderOfEventsLosesTheOldest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 1)
		ctx, cancel := context.WithCancel(t.Context())
		events := nodes[0].Events(ctx)
		for range 300 {
			require.NoError(t, nodes[0].Do(func(s *dodag.Stack) { assert.NoError(t, s.RPL().GlobalRepair()) }))
		}
		cancel()
		var got []dodag.Event
		for e := range events {
			got = append(got, e)
		}
		require.Len(t, got, 256)
		assert.EqualValues(t, 300-255, got[0].Seq)
		assert.Equal(t, snapshot(t, nodes[0]).Version, got[255].Version)
	})
}

func TestPacketsPassTheUplinkBothWays(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := make(chan ipv6.Packet, 1)
		_, nodes := line(t, 3, func(c *dodag.Config) {
			if c.Root {
				c.Uplink = func(p ipv6.Packet) { out <- bytes.Clone(p) }
			}
		})
		go echo(listen(t, nodes[2], 7))
		host := netip.MustParseAddrPort("[2001:db8::1]:4000")
		require.NoError(t, nodes[0].ReceiveUplink(ipv6.NewUDP(host, at(nodes[2], 7), 64, []byte("hello"))))
		assert.Equal(t, ipv6.NewUDP(at(nodes[2], 7), host, ipv6.DefaultConfig().HopLimit-2, []byte("hello")), <-out)
	})
}

// A dongle is a radio with a line to close, which may end by itself.
type dongle struct {
	*etherRadio
	ended  chan struct{}
	closed bool
}

var errReplaced = errors.New("another radio is on the line")

func (d *dongle) Done() <-chan struct{} { return d.ended }
func (d *dongle) Err() error            { return errReplaced }

func (d *dongle) Close() error {
	time.Sleep(time.Second)
	d.closed = true
	return nil
}

func TestNodeAndDongleEndTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := func() (*dodag.Node, *dongle) {
			d := &dongle{etherRadio: new(ether).radio(), ended: make(chan struct{})}
			n, err := dodag.Start(context.Background(), dodag.ContikiNG(), d)
			require.NoError(t, err)
			return n, d
		}
		n, d := start()
		require.NoError(t, n.Close())
		assert.True(t, d.closed)

		n, d = start()
		time.AfterFunc(time.Second, func() { close(d.ended) })
		_, err := listen(t, n, 7).Read(nil)
		assert.ErrorIs(t, err, net.ErrClosed)
		assert.EqualError(t, err, "read udp [::]:7: the node has stopped: the test radio: another radio is on the line")
		assert.ErrorIs(t, n.Close(), errReplaced)
	})
}
