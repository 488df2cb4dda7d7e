package ssr

import (
	"encoding/binary"
	"net/netip"

	"github.com/dodag-go/dodag/rpl/of/internal/kit"
)

// far is a distance that no path has.
const far = 0xff

// header is the state of a DATA packet. IPv6 holds its source and destination.
type header struct {
	seq      uint16
	retry    bool  // the sender has had no answer
	repairs  uint8 // distances raised on its way
	stuck    uint8 // the distance before the last such rise
	distance uint8 // the sender's: the expected hops
	hops     uint8 // travelled, this one included
	limit    uint8 // of hops
}

const (
	retryFlag  = 0x80
	maxRepairs = retryFlag - 1
)

func (h header) append(b []byte) []byte {
	flags := h.repairs
	if h.retry {
		flags |= retryFlag
	}
	return append(binary.BigEndian.AppendUint16(b, h.seq), flags, h.stuck, h.distance, h.hops, h.limit)
}

func parseHeader(b []byte) (header, bool) {
	r := kit.Read(b)
	seq, flags := r.Uint16(), r.Uint8()
	h := header{
		seq: seq, retry: flags&retryFlag != 0, repairs: flags & maxRepairs,
		stuck: r.Uint8(), distance: r.Uint8(), hops: r.Uint8(), limit: r.Uint8(),
	}
	return h, r.Done() && h.distance != 0 && h.distance != far && h.hops != 0 && h.hops <= h.limit
}

// The first byte of a control message.
const (
	typeRequest = 1 + iota // DREQ
	typeReply              // DREP
	typeAck
)

// A packetID is a source's short id and its number for a packet.
type packetID uint32

func idOf(source netip.Addr, seq uint16) packetID {
	return packetID(kit.ShortOf(source))<<16 | packetID(seq)
}

// ack says who has taken a packet on: its sender, or the winner of an election
// that its sender called.
type ack struct {
	packet   packetID
	winner   kit.ShortID
	distance uint8 // the winner's; 0 at the destination
}

func (a ack) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint32(append(b, typeAck), uint32(a.packet))
	return append(binary.BigEndian.AppendUint16(b, uint16(a.winner)), a.distance)
}

func parseAck(b []byte) (ack, bool) {
	r := kit.Read(b)
	kind := r.Uint8()
	a := ack{packet: packetID(r.Uint32()), winner: kit.ShortID(r.Uint16()), distance: r.Uint8()}
	return a, r.Done() && kind == typeAck && a.distance != far
}

// wave is a DREQ or a DREP. Both tell how far away their origin is.
type wave struct {
	seq      uint16
	distance uint8 // the sender's
	origin   netip.Addr
	wanted   netip.Addr // valid in a DREQ only
}

func (w wave) append(b []byte) []byte {
	kind := byte(typeReply)
	if w.wanted.IsValid() {
		kind = typeRequest
	}
	origin, wanted := w.origin.As16(), w.wanted.As16()
	b = append(append(binary.BigEndian.AppendUint16(append(b, kind), w.seq), w.distance), origin[:]...)
	if kind == typeRequest {
		b = append(b, wanted[:]...)
	}
	return b
}

func parseWave(b []byte) (wave, bool) {
	r := kit.Read(b)
	kind := r.Uint8()
	w := wave{seq: r.Uint16(), distance: r.Uint8(), origin: r.Addr()}
	if kind == typeRequest {
		w.wanted = r.Addr()
	}
	return w, r.Done() && (kind == typeRequest || kind == typeReply) && w.distance < far-1
}
