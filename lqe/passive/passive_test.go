package passive_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/lqe/internal/lqetest"
	"github.com/dodag-go/dodag/lqe/passive"
)

const parent, other link.Addr = 1, 2

func withOtherAt(etx float64, cfg *passive.Config) *lqetest.Node {
	n := lqetest.New(lqe.Contiki3()).Start(cfg)
	n.MaxETX = lqe.ToETX(4)
	n.DIO(parent, -70, 256, lqe.Mark{})
	n.DIO(other, -70, 256, lqe.Mark{})
	n.SetParent(parent)
	n.Links.Set(other, lqe.ToETX(etx))
	return n
}

func TestSendsNothing(t *testing.T) {
	n := withOtherAt(10, passive.Default())
	n.Lost(link.Tx{Dst: parent})
	assert.Empty(t, n.Await(24*time.Hour))
}

func TestDIOPardonsOnlyOldRejections(t *testing.T) {
	for name, c := range map[string]struct {
		etx, want   float64
		age, pardon time.Duration
		rank        uint16
		orphan      bool
	}{
		"old":         {etx: 10, want: 2, age: 10 * time.Minute, pardon: 10 * time.Minute},
		"recent":      {etx: 10, want: 10, age: 9 * time.Minute, pardon: 10 * time.Minute},
		"orphan":      {etx: 10, want: 2, pardon: 10 * time.Minute, orphan: true},
		"usable":      {etx: 3, want: 3, age: time.Hour, pardon: 10 * time.Minute},
		"poisoned":    {etx: 10, want: 10, age: time.Hour, pardon: 10 * time.Minute, rank: lqe.InfiniteRank},
		"pardon is 0": {etx: 10, want: 10, age: time.Hour},
	} {
		n := withOtherAt(c.etx, &passive.Config{Pardon: c.pardon})
		if c.orphan {
			n.SetParent(0)
		}
		n.Clock.Advance(c.age)
		n.DIO(other, -70, max(c.rank, 256), lqe.Mark{})
		assert.Equal(t, lqe.ToETX(c.want), n.Links.ETX(other), name)
	}
}
