package mrpl

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

// frameTime bounds the back-off and airtime of one DIS with the radio on.
const frameTime = 5 * time.Millisecond

// router is the strategy of a fixed node, an access point in mRPL's terms.
type router struct {
	lqe.Strategy // towards other fixed nodes it is plain RPL
	cfg          *Config
	env          lqe.Env
	mobiles      []*watched
}

// watched is a mobile node that has made itself known.
type watched struct {
	addr        link.Addr
	seen        time.Duration
	data, burst mean
	reply       clock.Timer
}

type mean struct{ sum, n int }

func (m *mean) add(s link.Signal) {
	if s.Known {
		m.sum += int(s.RSSI)
		m.n++
	}
}

// value is the mean in whole dBm. Of nothing, it is below every threshold.
func (m *mean) value() int {
	if m.n == 0 {
		return math.MinInt8
	}
	return int(math.Round(float64(m.sum) / float64(m.n)))
}

// Received warns a mobile child whose frames have become weak.
func (r *router) Received(rx link.Rx) {
	w := r.find(rx.Src)
	if w == nil || rx.Dst != r.env.Addr {
		return
	}
	w.seen = r.env.Clock.Now()
	if w.data.add(rx.Signal); w.data.n < r.cfg.Window {
		return
	}
	rssi := w.data.value()
	w.data = mean{}
	if rssi <= r.cfg.LowRSSI {
		r.env.RPL.SendDIS(link.Tx{Dst: w.addr}, withRSSI(flagWarning, rssi))
	}
}

func (r *router) Intercept(m lqe.Message) bool {
	switch {
	case m.Kind == lqe.DIS && m.Mark.Flags == flagCheck && m.Signal.Known:
		r.watch(m.Src).data = mean{} // the answer says all that a warning would
		r.env.RPL.SendDIO(link.Tx{Dst: m.Src}, withRSSI(flagAnswer, int(m.Signal.RSSI)))
		return true
	case m.Kind == lqe.DIS && m.Mark.Flags == flagBurst:
		r.hearBurst(r.watch(m.Src), m)
		return true // and so no Trickle reset
	}
	return r.Strategy.Intercept(m)
}

// hearBurst puts off the offer until the burst is over. Routers that hear the
// mobile node well answer in the first slot, the others in the second.
func (r *router) hearBurst(w *watched, m lqe.Message) {
	w.burst.add(m.Signal)
	wake := r.env.WakeInterval
	toCome := min(int(m.Mark.Reserved), r.cfg.Window-1)
	wait := time.Duration(toCome)*(r.cfg.BurstGap+frameTime+wake) + wake
	slot := r.cfg.ReplySlot + slotWakes*wake
	if w.burst.value() <= r.cfg.LowRSSI+r.cfg.PriorityMargin {
		wait += slot
	}
	w.reply.Reset(wait + time.Duration(r.env.Rand.Float64()*float64(slot)))
}

func (r *router) offer(w *watched) {
	rssi := w.burst.value()
	w.burst, w.data = mean{}, mean{}
	rpl := r.env.RPL
	hasPath := rpl.Root() || rpl.Parent() != 0 && rpl.Parent() != w.addr
	if rssi > r.cfg.high() && hasPath && !rpl.Leaf() {
		rpl.SendDIO(link.Tx{Dst: w.addr}, withRSSI(flagOffer, rssi))
	}
}

func (r *router) find(addr link.Addr) *watched {
	for _, w := range r.mobiles {
		if w.addr == addr {
			return w
		}
	}
	return nil
}

// watch finds or adds a mobile node, if need be in place of the one seen longest ago.
func (r *router) watch(addr link.Addr) *watched {
	w := r.find(addr)
	switch {
	case w != nil:
	case len(r.mobiles) < max(r.cfg.Mobiles, 1):
		w = &watched{addr: addr}
		w.reply = r.env.Clock.NewTimer(func() { r.offer(w) })
		r.mobiles = append(r.mobiles, w)
	default:
		w = slices.MinFunc(r.mobiles, func(a, b *watched) int { return cmp.Compare(a.seen, b.seen) })
		w.reply.Stop()
		*w = watched{addr: addr, reply: w.reply}
	}
	w.seen = r.env.Clock.Now()
	return w
}
