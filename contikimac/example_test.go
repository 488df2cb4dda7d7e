package contikimac_test

import (
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/contikimac"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// quietChip is a transceiver that hears nothing and counts its time awake.
type quietChip struct {
	mac802154.Transceiver // the methods that an idle node never calls

	clock       clock.Clock
	on          bool
	since, used time.Duration
}

func (*quietChip) Start(mac802154.RadioSettings, mac802154.RadioHandler) error { return nil }

func (c *quietChip) Sense() (idle time.Duration, receiving bool) {
	return c.clock.Now() - c.since, false
}

func (c *quietChip) Listen(on bool) {
	if c.on {
		c.used += c.clock.Now() - c.since
	}
	c.on, c.since = on, c.clock.Now()
}

// On a quiet channel the receiver is on only for the checks, eight a second.
func ExampleNew() {
	clk := clock.NewVirtual()
	chip := &quietChip{clock: clk}
	radio := contikimac.New(contikimac.DefaultConfig(), chip, clk, rand.New(rand.NewPCG(1, 2)))
	if err := radio.Start(mac802154.RadioSettings{Addr: link.Addr(1)}, nil); err != nil {
		log.Fatal(err)
	}
	clk.Advance(time.Minute)
	fmt.Printf("on %.2f %% of the time\n", 100*chip.used.Minutes())
	// Output: on 0.71 % of the time
}
