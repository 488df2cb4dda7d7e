package roster

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/dodag-go/dodag/rpl/of/internal/kit"
)

// Want floods a request that a node announce itself, unless one went out lately.
func (d *Directory) Want(sink kit.ShortID) { d.request(d.wanted, sink) }

// renewalGap is the least time between two requests for a sink's next round.
const renewalGap = time.Minute

// Renew floods a request that a sink begin its next round now.
func (d *Directory) Renew(sink kit.ShortID) {
	if !d.Is(sink) {
		d.request(d.broken, sink)
	} else if d.broken.Get(sink) == nil {
		d.broken.Put(sink)
		d.beginRound()
	}
}

func (d *Directory) request(requests *kit.Table[kit.ShortID, bool], sink kit.ShortID) {
	if requests.Get(sink) == nil {
		due, _ := requests.Put(sink)
		*due = true
		d.sendSoon()
	}
}

// Announce appends a byte for a DIO: the number of sinks that the node knows.
func (d *Directory) Announce(b []byte) []byte { return append(b, byte(min(d.count(), math.MaxUint8))) }

// Announced takes a neighbour's byte, and asks if the neighbour knows more. So
// does a node catch up that has joined late, or missed every round.
func (d *Directory) Announced(data []byte) {
	if len(data) == 0 {
		return
	}
	if known := d.known.Len(); known < d.cfg.Sinks && int(data[0]) > known+d.names() {
		d.asking = true
		d.sendSoon()
	}
}

// names returns under how many ids the node announces itself.
func (d *Directory) names() int {
	switch {
	case d.alias != nil:
		return 2
	case d.advertising():
		return 1
	}
	return 0
}

func (d *Directory) count() int {
	n := d.names()
	for _, e := range d.known.All() {
		if d.current(e) {
			n++
		}
	}
	return n
}

// current reports whether a round is recent enough to tell others of. Were an
// old one passed round, a dead sink would never be forgotten.
func (d *Directory) current(e *entry) bool { return d.env.Clock.Now()-e.began < 2*d.cfg.Refresh }

func (d *Directory) hearWanted(sink kit.ShortID) {
	switch e := d.known.Get(sink); {
	case d.Is(sink) && sink != d.self():
		d.alias = &entry{round: round{sink: sink}}
		d.Advertise()
	case d.Is(sink) && !d.advertising():
		d.Advertise()
	case d.Is(sink):
		d.answer(&d.own)
	case e != nil && d.current(e):
		d.answer(e)
	default:
		d.Want(sink)
	}
}

func (d *Directory) answerAll() {
	if d.advertising() {
		d.answer(&d.own)
	}
	if d.alias != nil {
		d.answer(d.alias)
	}
	for _, e := range d.known.All() {
		if d.current(e) {
			d.answer(e)
		}
	}
}

func (d *Directory) sendRequests(kind byte, requests *kit.Table[kit.ShortID, bool]) {
	for sink, due := range requests.All() {
		if *due {
			*due = false
			d.broadcast(binary.BigEndian.AppendUint16(append(d.body[:0], kind), uint16(sink)))
		}
	}
}
