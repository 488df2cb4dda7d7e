package mrpl

import (
	"time"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

type phase uint8

const (
	attached   phase = iota // sending data
	checking                // waiting for the parent's answer
	bursting                // sending the DIS of a discovery
	collecting              // waiting for offers
	pausing                 // between discoveries
)

const (
	checkTag = lqe.FirstTag + iota
	burstTag
)

// macPatience ends the wait for the outcome of a frame that was never queued.
const macPatience = 30 * time.Second

// mobile is the strategy of a mobile node.
type mobile struct {
	lqe.Base
	cfg *Config
	env lqe.Env

	step         clock.Timer // ends the phase
	detection    clock.Timer // T_MD
	connectivity clock.Timer // T_C
	failing      clock.Timer // runs from a lost frame to the next ACK

	phase     phase
	threshold int // that the answer to this check must exceed
	toSend    int // DIS left in this burst
	repeats   int // discoveries left, to confirm the new parent
	retry     time.Duration
	best      link.Addr
	bestRSSI  int
}

func newMobile(cfg *Config, env lqe.Env) *mobile {
	m := &mobile{cfg: cfg, env: env, retry: cfg.MinRetry}
	m.step = env.Clock.NewTimer(m.advance)
	m.detection = env.Clock.NewTimer(m.detect)
	m.connectivity = env.Clock.NewTimer(m.lost)
	m.failing = env.Clock.NewTimer(func() { m.check(cfg.high()) })
	env.RPL.SetLeaf(true)
	return m
}

func (m *mobile) ParentChanged(_, to link.Addr) {
	m.failing.Stop()
	if m.phase == checking {
		m.settle()
	}
	if to == 0 {
		m.connectivity.Stop()
		m.detection.Stop()
		m.discover()
		return
	}
	m.connectivity.Reset(m.cfg.ConnectivityTimeout)
	if m.cfg.DetectionPeriod > 0 {
		m.detection.Reset(m.cfg.DetectionPeriod)
	}
}

func (m *mobile) Received(rx link.Rx) {
	if rx.Src == m.env.RPL.Parent() {
		m.connectivity.Reset(m.cfg.ConnectivityTimeout)
	}
}

func (m *mobile) Sent(r link.Report) {
	toParent := r.Dst == m.env.RPL.Parent()
	switch {
	case r.Tag == burstTag && m.phase == bursting:
		if m.toSend > 0 {
			m.step.Reset(m.cfg.BurstGap)
		} else {
			m.phase = collecting
			m.step.Reset(m.cfg.OfferWait + offerWakes*m.env.WakeInterval)
		}
	case !toParent:
	case r.Tag == checkTag && m.phase == checking && r.Status == link.NoAck:
		m.lost()
	case r.Tag == checkTag && m.phase == checking:
		m.step.Reset(m.cfg.AnswerWait + answerWakes*m.env.WakeInterval)
	case r.Status == link.OK:
		m.failing.Stop()
		m.connectivity.Reset(m.cfg.ConnectivityTimeout)
	case r.Status == link.NoAck && !m.failing.Pending():
		m.failing.Reset(m.cfg.AckTimeout)
	}
}

func (m *mobile) Intercept(msg lqe.Message) bool {
	fromParent := msg.Src == m.env.RPL.Parent()
	flags := msg.Mark.Flags
	switch {
	case msg.Kind == lqe.DIS:
		if flags == flagWarning && fromParent {
			m.check(m.cfg.high())
		}
		return flags == flagWarning || flags == flagBurst
	case msg.Rank == lqe.InfiniteRank:
	case flags == flagOffer && (m.phase == bursting || m.phase == collecting):
		if rssi := rssiOf(msg.Mark); m.best == 0 || rssi > m.bestRSSI || rssi == m.bestRSSI && fromParent {
			m.best, m.bestRSSI = msg.Src, rssi
		}
	case fromParent && m.phase == checking && flags == flagAnswer:
		m.answered(rssiOf(msg.Mark))
	case fromParent && m.phase == checking && msg.Signal.Known:
		m.answered(int(msg.Signal.RSSI)) // a plain parent reports nothing
	}
	return false
}

func (m *mobile) detect() {
	m.detection.Reset(m.cfg.DetectionPeriod)
	m.check(m.cfg.LowRSSI)
}

// check asks the parent how well it hears this node.
func (m *mobile) check(threshold int) {
	parent := m.env.RPL.Parent()
	if parent == 0 || m.phase != attached {
		return
	}
	m.phase, m.threshold = checking, threshold
	m.step.Reset(macPatience)
	m.env.RPL.SendDIS(link.Tx{Dst: parent, Tag: checkTag}, lqe.Mark{Flags: flagCheck})
}

func (m *mobile) answered(rssi int) {
	m.failing.Stop()
	if m.settle(); rssi <= m.threshold {
		m.discover()
	}
}

// lost gives up a parent that is silent. One that is only weak is kept until
// there is a better one.
func (m *mobile) lost() {
	if m.phase == checking {
		m.settle()
	}
	m.env.RPL.Drop(m.env.RPL.Parent())
	m.discover()
}

func (m *mobile) settle() {
	m.phase = attached
	m.step.Stop()
}

func (m *mobile) discover() {
	if m.phase != bursting && m.phase != collecting {
		m.phase, m.toSend, m.best = bursting, m.cfg.Window, 0
		m.step.Reset(0)
	}
}

func (m *mobile) advance() {
	switch {
	case m.phase == checking, m.phase == pausing:
		m.discover()
	case m.phase == bursting && m.toSend > 0:
		m.toSend--
		m.step.Reset(macPatience)
		m.env.RPL.SendDIS(link.Tx{Dst: link.Broadcast, Tag: burstTag}, lqe.Mark{Flags: flagBurst, Reserved: uint8(m.toSend)})
	default:
		m.decide()
	}
}

// decide ends a discovery.
func (m *mobile) decide() {
	old := m.env.RPL.Parent()
	if m.best == 0 || !m.env.RPL.Force(m.best) {
		// The authors' code starts again at once, which under duty cycling
		// would fill the channel. Meanwhile RPL chooses among what it knows.
		m.env.RPL.Force(0)
		m.phase = pausing
		m.step.Reset(m.retry)
		m.retry = min(2*m.retry, m.cfg.MaxRetry)
		return
	}
	m.retry = m.cfg.MinRetry
	m.settle()
	switch {
	case m.repeats > 0:
		m.repeats--
	case m.best != old:
		m.repeats = m.cfg.Stability
	}
	if old != 0 && old != m.best {
		m.env.RPL.Drop(old)
	}
	if m.repeats > 0 {
		m.discover()
	}
}
