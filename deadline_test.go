package dodag_test

import (
	"io"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/nettest"

	"github.com/dodag-go/dodag"
)

func requireTimeout(t *testing.T, err error) {
	t.Helper()
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	netErr, ok := err.(net.Error) //nolint:errorlint // callers of net assert the type
	require.True(t, ok && netErr.Timeout())
}

// The same steps run on a socket of the system, so that net is the judge.
func TestDeadlinesAndCloseAreThoseOfNet(t *testing.T) {
	steps := func(t *testing.T, c net.PacketConn) {
		b := make([]byte, 10)
		read := func() error { _, _, err := c.ReadFrom(b); return err }
		write := func() error { _, err := c.WriteTo([]byte("x"), c.LocalAddr()); return err }
		soon := func(f func()) { time.AfterFunc(5*time.Millisecond, f) }

		require.NoError(t, write())
		require.NoError(t, c.SetDeadline(time.Unix(1, 0)))
		requireTimeout(t, read()) // though a datagram waits
		requireTimeout(t, write())
		require.NoError(t, c.SetWriteDeadline(time.Time{}))
		requireTimeout(t, read())
		require.NoError(t, c.SetReadDeadline(time.Time{}))
		require.NoError(t, read())

		soon(func() { assert.NoError(t, c.SetReadDeadline(time.Now())) })
		requireTimeout(t, read())
		require.NoError(t, c.SetReadDeadline(time.Now().Add(5*time.Millisecond)))
		requireTimeout(t, read()) // the write that timed out sent nothing

		require.NoError(t, c.SetReadDeadline(time.Now().Add(time.Hour)))
		soon(func() { c.Close() })
		for _, err := range []error{read(), read(), write(), c.SetDeadline(time.Time{}), c.Close()} {
			assert.ErrorIs(t, err, net.ErrClosed)
			assert.IsType(t, &net.OpError{}, err)
		}
	}
	t.Run("net", func(t *testing.T) {
		c, err := nettest.NewLocalPacketListener("udp")
		require.NoError(t, err)
		steps(t, c)
	})
	t.Run("dodag", func(t *testing.T) {
		c, err := new(ether).start(t, dodag.ContikiNG()).ListenUDP(netip.MustParseAddrPort("[::1]:0"))
		require.NoError(t, err)
		steps(t, c)
	})
}

func TestMovedDeadlineAppliesToWaitingReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := listen(t, new(ether).start(t, dodag.ContikiNG()), 7)
		begin := time.Now()
		require.NoError(t, c.SetReadDeadline(begin.Add(2*time.Second)))
		var wg sync.WaitGroup
		for range 3 {
			wg.Go(func() {
				_, err := c.Read(nil)
				assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
				assert.Equal(t, 5*time.Second, time.Since(begin))
			})
		}
		time.Sleep(time.Second)
		require.NoError(t, c.SetReadDeadline(time.Time{}))
		time.Sleep(2 * time.Second)
		require.NoError(t, c.SetReadDeadline(begin.Add(5*time.Second)))
		wg.Wait()
	})
}

func TestWriteBehindAStuckRadioEndsByDeadlineOrClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, nodes := line(t, 2)
		e.with(func() { e.radios[1].stuck = true })
		c := dial(t, nodes[1], at(nodes[0], 7))
		flood := func() (err error) {
			for err == nil {
				_, err = c.Write(nil)
			}
			return err
		}
		begin := time.Now()
		require.NoError(t, c.SetWriteDeadline(begin.Add(time.Second)))
		requireTimeout(t, flood())
		assert.Equal(t, time.Second, time.Since(begin))

		require.NoError(t, c.SetWriteDeadline(time.Time{}))
		time.AfterFunc(time.Second, func() { c.Close() })
		assert.ErrorIs(t, flood(), net.ErrClosed)
	})
}

// A stream gives a socket the one thing that nettest wants and UDP lacks: an
// end, here an empty datagram. Reads must not cut datagrams short, either.
type stream struct {
	*dodag.UDPConn
	ended atomic.Bool
}

const streamChunk = 1024

func (s *stream) Read(b []byte) (int, error) {
	if s.ended.Load() {
		return 0, io.EOF
	}
	n, err := s.UDPConn.Read(b)
	if n == 0 && err == nil {
		s.ended.Store(true)
		return 0, io.EOF
	}
	return n, err
}

func (s *stream) Write(b []byte) (total int, err error) {
	for len(b) > 0 && err == nil {
		var n int
		n, err = s.UDPConn.Write(b[:min(len(b), streamChunk)])
		b, total = b[n:], total+n
	}
	return total, err
}

func (s *stream) Close() error {
	_, _ = s.UDPConn.Write(nil)
	return s.UDPConn.Close()
}

func TestSocketsPassNettest(t *testing.T) {
	nettest.TestConn(t, func() (c1, c2 net.Conn, stop func(), err error) {
		n := new(ether).start(t, dodag.ContikiNG())
		a, b := at(n, 1), at(n, 2)
		var ends [2]*stream
		for i := range ends {
			c, err := n.DialUDP(a, b)
			if err != nil {
				return nil, nil, nil, err
			}
			ends[i], a, b = &stream{UDPConn: c}, b, a
			if err := c.SetReadBuffer(2 << 20); err != nil { // holds all that nettest compares
				return nil, nil, nil, err
			}
		}
		return ends[0], ends[1], func() { n.Close() }, nil
	})
}
