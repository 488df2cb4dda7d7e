package ndp

import (
	"encoding/binary"
	"errors"
	"net/netip"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

const (
	// hopLimit proves that a message has crossed no router.
	hopLimit = 255

	baseSize       = 4 + 16
	maxMessageSize = baseSize + 16

	flagRouter    = 0x80
	flagSolicited = 0x40
	flagOverride  = 0x20

	optionSourceAddr = 1
	optionTargetAddr = 2
)

var (
	errType   = errors.New("ndp: neither a neighbour solicitation nor an advertisement")
	errShort  = errors.New("ndp: message ends before its target address does")
	errTarget = errors.New("ndp: target is a multicast address")
	errOption = errors.New("ndp: option is empty or runs past the end of the message")
)

// A message is a neighbour solicitation or advertisement (RFC 4861 sections 4.3
// and 4.4).
type message struct {
	Type   ipv6.ICMPType
	Target netip.Addr
	// LinkAddr is a solicitation's source's, an advertisement's target's, or 0.
	LinkAddr link.Addr
	// The flags of an advertisement.
	Router, Solicited, Override bool
}

// parseMessage reads the body of an ICMPv6 message, and skips unknown options.
func parseMessage(t ipv6.ICMPType, body []byte) (message, error) {
	if t != ipv6.ICMPNeighborSolicitation && t != ipv6.ICMPNeighborAdvertisement {
		return message{}, errType
	}
	if len(body) < baseSize {
		return message{}, errShort
	}
	m := message{Type: t, Target: netip.AddrFrom16([16]byte(body[4:]))}
	if m.Target.IsMulticast() {
		return message{}, errTarget
	}
	if t == ipv6.ICMPNeighborAdvertisement {
		m.Router, m.Solicited, m.Override = body[0]&flagRouter != 0, body[0]&flagSolicited != 0, body[0]&flagOverride != 0
	}
	for rest := body[baseSize:]; len(rest) > 0; rest = rest[8*int(rest[1]):] {
		if len(rest) < 2 || rest[1] == 0 || 8*int(rest[1]) > len(rest) {
			return message{}, errOption
		}
		switch { // RFC 4944 section 8
		case rest[0] != m.addrOption():
		case rest[1] == 1:
			m.LinkAddr = link.Short(binary.BigEndian.Uint16(rest[2:]))
		case rest[1] == 2:
			m.LinkAddr = link.Addr(binary.BigEndian.Uint64(rest[2:]))
		}
	}
	return m, nil
}

// Append appends the message's body: what follows the ICMPv6 checksum.
func (m *message) Append(b []byte) []byte {
	target := m.Target.As16()
	b = append(b, bit(m.Router, flagRouter)|bit(m.Solicited, flagSolicited)|bit(m.Override, flagOverride), 0, 0, 0)
	b = append(b, target[:]...)
	switch {
	case m.LinkAddr == 0:
		return b
	case m.LinkAddr.IsShort():
		b = binary.BigEndian.AppendUint16(append(b, m.addrOption(), 1), uint16(m.LinkAddr))
		return append(b, 0, 0, 0, 0)
	default:
		b = binary.BigEndian.AppendUint64(append(b, m.addrOption(), 2), uint64(m.LinkAddr))
		return append(b, 0, 0, 0, 0, 0, 0)
	}
}

func (m *message) addrOption() byte {
	if m.Type == ipv6.ICMPNeighborSolicitation {
		return optionSourceAddr
	}
	return optionTargetAddr
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}
