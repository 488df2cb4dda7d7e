package dodag_test

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/rpl"
)

func TestDatagramsCrossThreeHopsAndComeBack(t *testing.T) {
	for _, mode := range []rpl.Mode{rpl.Storing, rpl.NonStoring} {
		synctest.Test(t, func(t *testing.T) {
			_, nodes := line(t, 4, func(c *dodag.Config) { c.RPL.Mode = mode })
			go echo(listen(t, nodes[0], 7))
			c := dial(t, nodes[3], at(nodes[0], 7))
			for _, size := range []int{0, 1, 90, 1232} {
				sent := strings.Repeat("x", size)
				send(t, c, sent)
				got, e := receive(t, c)
				require.Equal(t, sent, got, mode)
				assert.Equal(t, at(nodes[0], 7), e.Src)
				assert.Equal(t, c.LocalAddr().String(), e.Dst.String())
				assert.Equal(t, ipv6.DefaultConfig().HopLimit-2, e.HopLimit)
				assert.Equal(t, nodes[2].LinkAddr(), e.Rx.Src)
				assert.EqualValues(t, -55, e.Rx.Signal.RSSI)
			}
			_, err := c.Write(make([]byte, 2000))
			assert.ErrorIs(t, err, ipv6.DropTooBig)
		})
	}
}

func TestShortBufferGetsTheStartOfADatagram(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 1)
		server, c := listen(t, nodes[0], 7), dial(t, nodes[0], netip.MustParseAddrPort("[::1]:7"))
		send(t, c, "first")
		send(t, c, "second")
		b := make([]byte, 3)
		n, e, err := server.ReadMsg(b)
		require.NoError(t, err)
		assert.Equal(t, "fir", string(b[:n]))
		assert.True(t, e.Truncated)
		assert.Equal(t, "second", text(t, server))
	})
}

func TestSocketsReceiveOnlyWhatIsForThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 2)
		linkLocal := netip.AddrPortFrom(nodes[0].LinkAddr().LinkLocal().WithZone("wpan0"), 7)
		bound, err := nodes[0].ListenUDP(linkLocal)
		require.NoError(t, err)
		send(t, dial(t, nodes[1], at(nodes[0], 7)), "to the global address")
		c := dial(t, nodes[1], linkLocal)
		send(t, c, "to the bound address")
		got, e := receive(t, bound)
		assert.Equal(t, "to the bound address", got)

		_, err = listen(t, nodes[0], 8).WriteToUDPAddrPort([]byte("from a stranger"), e.Src)
		require.NoError(t, err)
		_, err = bound.WriteToUDPAddrPort([]byte("from the peer"), e.Src)
		require.NoError(t, err)
		assert.Equal(t, "from the peer", text(t, c))
		assert.Equal(t, "nothing", text(t, c))
	})
}

func TestMisuseOfSocketsIsExplained(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := new(ether).start(t, dodag.ContikiNG())
		far := netip.MustParseAddrPort("[fd00::9]:7")
		open, dialled := listen(t, n, 7), dial(t, n, far)
		only := func(_ any, err error) error { return err }
		for want, err := range map[string]error{
			"port is in use":                 only(n.ListenUDP(anyAddr(7))),
			"fd00::9 is not an address":      only(n.ListenUDP(far)),
			"dial udp: missing address":      only(n.DialUDP(netip.AddrPort{}, netip.AddrPort{})),
			"missing port":                   only(n.DialUDP(netip.AddrPort{}, netip.AddrPortFrom(far.Addr(), 0))),
			"only IPv6":                      only(open.WriteTo(nil, &net.UDPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 7})),
			"(*net.TCPAddr) is no UDP":       only(open.WriteTo(nil, &net.TCPAddr{})),
			"(<nil>) is no UDP":              only(open.WriteTo(nil, nil)),
			":65543 (*net.UDPAddr) is no":    only(open.WriteTo(nil, &net.UDPAddr{IP: net.IPv6loopback, Port: 65543})),
			"[::]:7: missing address":        only(open.Write(nil)),
			net.ErrWriteToConnected.Error():  only(dialled.WriteToUDPAddrPort(nil, far)),
			ipv6.DropNoRoute.Error():         only(dialled.Write(nil)),
			"multicast":                      open.JoinGroup(far.Addr()),
			"the socket is not in ff05::1:3": open.LeaveGroup(netip.MustParseAddr("ff05::1:3")),
			"no buffer has -1 bytes":         open.SetReadBuffer(-1),
		} {
			assert.ErrorContains(t, err, want)
			assert.IsType(t, &net.OpError{}, err, want)
		}
		assert.True(t, open.RemoteAddr() == nil)
	})
}

func TestDialledSocketHearsOnceOfAClosedPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 3)
		for _, size := range []int{1, 600} { // the error quotes all of the one and some of the other
			c := dial(t, nodes[2], at(nodes[0], 9))
			send(t, c, strings.Repeat("x", size))
			require.NoError(t, c.SetReadDeadline(time.Now().Add(time.Minute)))
			_, err := c.Read(nil)
			require.ErrorIs(t, err, syscall.ECONNREFUSED)
			assert.Equal(t, "nothing", text(t, c))
		}
		c := listen(t, nodes[2], 0)
		_, err := c.WriteToUDPAddrPort(nil, at(nodes[0], 9))
		require.NoError(t, err)
		assert.Equal(t, "nothing", text(t, c))
	})
}

func TestFullReadBufferDropsTheNewestAndCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 2)
		server, c := listen(t, nodes[0], 7), dial(t, nodes[1], at(nodes[0], 7))
		require.NoError(t, server.SetReadBuffer(3*(128+1)))
		for i := range 10 {
			send(t, c, fmt.Sprint(i))
		}
		time.Sleep(time.Second)
		for _, want := range []string{"0", "1", "2", "nothing"} {
			assert.Equal(t, want, text(t, server))
		}
		assert.EqualValues(t, 7, server.Dropped())
		assert.EqualValues(t, 7, snapshot(t, nodes[0]).Counters.SocketOverflows)

		require.NoError(t, server.SetReadBuffer(0))
		send(t, c, "one always fits")
		assert.Equal(t, "one always fits", text(t, server))
	})
}

func TestWritersFasterThanTheRadioWaitAndLoseNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const writers, readers, each = 16, 4, 25
		_, nodes := line(t, 2)
		server, c := listen(t, nodes[0], 7), dial(t, nodes[1], at(nodes[0], 7))
		got := make(chan string, 2*writers*each)
		for range readers {
			go func() {
				b := make([]byte, 20)
				for n, err := server.Read(b); err == nil; n, err = server.Read(b) {
					got <- string(b[:n])
				}
			}()
		}
		var wg sync.WaitGroup
		for w := range writers {
			wg.Go(func() {
				for i := range each {
					_, err := fmt.Fprint(c, w, i)
					assert.NoError(t, err)
				}
			})
		}
		wg.Wait()
		time.Sleep(time.Second)
		require.Len(t, got, writers*each)
		distinct := map[string]bool{}
		for range writers * each {
			distinct[<-got] = true
		}
		assert.Len(t, distinct, writers*each)
		assert.Zero(t, snapshot(t, nodes[1]).Counters.MAC.QueueFull)
	})
}

func TestGroupsLastAsLongAsTheirSockets(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 2)
		group := netip.MustParseAddr("ff05::fd")
		sender := dial(t, nodes[1], netip.AddrPortFrom(group, 7))
		member := listen(t, nodes[0], 7)
		send(t, sender, "too early")
		assert.Equal(t, "nothing", text(t, member))

		require.NoError(t, member.JoinGroup(group))
		assert.ErrorContains(t, member.JoinGroup(group), "already")
		send(t, sender, "to members")
		assert.Equal(t, "to members", text(t, member))

		bound, err := nodes[0].ListenUDP(netip.AddrPortFrom(group, 8))
		require.NoError(t, err)
		require.NoError(t, member.LeaveGroup(group))
		send(t, dial(t, nodes[1], at(nodes[0], 8)), "unicast")
		send(t, dial(t, nodes[1], netip.AddrPortFrom(group, 8)), "multicast")
		assert.Equal(t, "multicast", text(t, bound))
		assert.Equal(t, "nothing", text(t, bound))

		assert.Contains(t, snapshot(t, nodes[0]).Groups, group)
		require.NoError(t, bound.Close())
		assert.NotContains(t, snapshot(t, nodes[0]).Groups, group)
	})
}

func TestHopLimitOfASocketAndOfOneDatagram(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 3)
		server, c := listen(t, nodes[0], 7), dial(t, nodes[2], at(nodes[0], 7))
		require.NoError(t, c.SetHopLimit(1))
		send(t, c, "falls short")
		_, err := c.WriteMsg([]byte("arrives"), netip.AddrPort{}, ipv6.SendOptions{HopLimit: 2})
		require.NoError(t, err)
		assert.Equal(t, "arrives", text(t, server))
		assert.Equal(t, "nothing", text(t, server))
	})
}
