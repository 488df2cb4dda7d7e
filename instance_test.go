package dodag_test

import (
	"errors"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag"
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/plainflood"
)

const second = 7 // an instance id

// withInstance adds a second instance with that objective function.
func withInstance(of rpl.ObjectiveFunction) func(*dodag.Config) {
	return func(c *dodag.Config) {
		c.RPL.Objectives = append(c.RPL.Objectives, of)
		if c.Root {
			c.RPL.Roots = []rpl.Root{{Instance: second, Objective: of, Prefix: c.Prefix}}
		}
	}
}

func TestSocketThatJoinsAGroupIsASinkOfItsInstance(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 4, withInstance(plainflood.Default()))
		for _, n := range nodes {
			require.NoError(t, n.WaitInstance(within(t, time.Hour), second))
		}
		group := netip.MustParseAddrPort("[ff03::1234]:7")
		sink, err := nodes[3].ListenUDP(group)
		require.NoError(t, err)
		bystander, source := listen(t, nodes[2], 7), dial(t, nodes[0], group)

		require.NoError(t, source.SetInstance(second))
		send(t, source, "flooded")
		assert.Equal(t, "flooded", text(t, sink))
		assert.Equal(t, "nothing", text(t, bystander))

		first := ipv6.SendOptions{Instance: snapshot(t, nodes[0]).Instance, HasInstance: true}
		_, err = source.WriteMsg([]byte("one hop only"), netip.AddrPort{}, first)
		require.NoError(t, err)
		assert.Equal(t, "nothing", text(t, sink))

		require.NoError(t, source.SetInstance(second+1))
		_, err = source.Write(nil)
		assert.ErrorIs(t, err, ipv6.DropInstance)
		assert.Error(t, nodes[0].WaitInstance(within(t, time.Minute), second+1))
	})
}

// A teller refuses every packet, with its header as the reason.
type teller struct {
	*plainflood.Config
	rpl.BaseForwarder
}

func (t teller) NewForwarder(rpl.ForwarderEnv) rpl.Forwarder { return t }

func (teller) Originate(_ ipv6.Packet, header []byte) error {
	return errors.New("header <" + string(header) + ">")
}

func TestHeadersReachTheObjectiveFunction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, nodes := line(t, 1, withInstance(&teller{Config: plainflood.Default()}))
		c := dial(t, nodes[0], netip.MustParseAddrPort("[ff03::1234]:7"))
		require.NoError(t, c.SetInstance(second))
		write := func(header []byte) error {
			_, err := c.WriteMsg(nil, netip.AddrPort{}, ipv6.SendOptions{Header: header})
			return err
		}
		assert.ErrorContains(t, write(nil), "header <>")
		header := []byte("the socket's")
		require.NoError(t, c.SetHeader(header))
		clear(header)
		assert.ErrorContains(t, write([]byte("its own")), "header <its own>")
		assert.ErrorContains(t, write(nil), "header <the socket's>")
	})
}
