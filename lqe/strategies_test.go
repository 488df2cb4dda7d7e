package lqe_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/lqe/internal/lqetest"
	"github.com/dodag-go/dodag/lqe/mrpl"
	"github.com/dodag-go/dodag/lqe/passive"
	"github.com/dodag-go/dodag/lqe/rlprobe"
	"github.com/dodag-go/dodag/lqe/rplpp"
)

func strategies() []lqe.Factory {
	return []lqe.Factory{passive.Default(), rplpp.Contiki3(), rplpp.ContikiNG(), mrpl.Default(), rlprobe.Default()}
}

// A link that RPL rejects carries no data, so nothing else would mend its estimate.
func TestRejectedLinkHasAWayBack(t *testing.T) {
	for _, f := range strategies() {
		n := lqetest.New(lqe.ContikiNG()).Start(f)
		n.MaxETX = lqe.ToETX(4)
		n.DIO(a, -70, 256, lqe.Mark{})
		n.DIO(b, -70, 512, lqe.Mark{})
		n.SetParent(b)
		for range 10 {
			n.Lost(toA)
		}
		require.Greater(t, n.Links.ETX(a), n.MaxETX)

		for n.Links.ETX(a) > n.MaxETX && n.Clock.Now() < 4*time.Hour {
			for _, probe := range n.Await(15 * time.Minute) {
				n.Acked(probe.Tx, 1, -70)
			}
			n.Acked(link.Tx{Dst: b}, 1, -70)
			n.DIO(a, -70, 256, lqe.Mark{})
		}
		assert.LessOrEqual(t, n.Links.ETX(a), n.MaxETX, f.Name())
	}
}

// FuzzMarks feeds every strategy any marks, outcomes and changes of parent, four
// bytes to an event.
func FuzzMarks(f *testing.F) {
	f.Add([]byte{1, 1, 0, 0, 5, 1, 0, 0, 3, 1, 0, 0, 2, 0, 0, 0, 0, 2, 0x41, 0, 0, 3, 0x40, 255, 4, 200, 0, 0})
	f.Add([]byte{1, 1, 0, 0, 5, 1, 0, 0, 0, 1, 0x81, 0xa0, 1, 1, 0x82, 0xa0, 4, 1, 0, 0, 1, 2, 0x83, 0xc0, 0, 4, 0x84, 255, 4, 255, 0, 0})
	f.Fuzz(func(t *testing.T, events []byte) {
		const size, longestTrain = 4, 16
		for i, factory := range slices.Concat(strategies(), []lqe.Factory{mrpl.Default()}) {
			cfg := lqe.Contiki3()
			cfg.Size = size
			n := lqetest.New(cfg)
			n.Env.Mobile = i == len(strategies())
			n.Start(factory)
			var waiting []lqetest.Sent
			for e := range slices.Chunk(events[:min(len(events)&^3, 1024)], 4) {
				peer, mark, rssi := link.Addr(e[1]%8+1), lqe.Mark{Flags: e[2], Reserved: e[3]}, int8(e[1])
				tx := link.Tx{Dst: peer}
				if op := e[0] % 6; len(waiting) > 0 && (op == 2 || op == 3) {
					tx, waiting = waiting[0].Tx, waiting[1:]
				}
				switch e[0] % 6 {
				case 0:
					n.DIS(peer, rssi, mark)
				case 1:
					n.DIO(peer, rssi, uint16(e[0])*257, mark)
				case 2:
					n.Acked(tx, int(e[2]), rssi)
				case 3:
					n.Lost(tx)
				case 4:
					n.Clock.Advance(time.Duration(e[1]) * 50 * time.Millisecond)
				case 5:
					n.SetParent(peer - 1)
				}
				sent := n.Take()
				require.LessOrEqual(t, len(sent), (size+1)*longestTrain)
				for _, s := range sent {
					require.NotZero(t, s.Dst)
				}
				waiting = append(waiting, sent...)
				for l := range n.Links.All() {
					require.GreaterOrEqual(t, l.ETX, lqe.Perfect)
				}
			}
		}
	})
}
