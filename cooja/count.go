package cooja

import (
	"encoding/binary"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/rpl"
)

// messages counts the packets that a node sent, once a hop.
type messages struct {
	control, data                     int
	dio, unicastDIO, dis, dao, daoAck int
	discovery                         int
}

func (m *messages) add(o messages) {
	m.control += o.control
	m.data += o.data
	m.dio += o.dio
	m.unicastDIO += o.unicastDIO
	m.dis += o.dis
	m.dao += o.dao
	m.daoAck += o.daoAck
	m.discovery += o.discovery
}

// sent sees each packet that the node hands to its link.
func (n *node) sent(p ipv6.Packet, tx link.Tx) {
	proto, upper := p.Upper()
	if proto == ipv6.ProtoICMP && len(upper) >= 2 {
		n.messages.countICMP(ipv6.ICMPType(upper[0]), upper[1], tx.Dst != link.Broadcast)
		return
	}
	n.messages.data++
	if number, ok := flowPacket(proto, upper); ok {
		n.sim.ledger.carried(number, n, n.sim.Now())
	}
}

func (m *messages) countICMP(t ipv6.ICMPType, code uint8, unicast bool) {
	switch t {
	case ipv6.ICMPNeighborSolicitation, ipv6.ICMPNeighborAdvertisement:
		m.discovery++
	case rpl.ICMPForwarder:
		m.control++
	case ipv6.ICMPRPL:
		m.control++
		switch code {
		case rpl.CodeDIS:
			m.dis++
		case rpl.CodeDIO:
			if m.dio++; unicast {
				m.unicastDIO++
			}
		case rpl.CodeDAO:
			m.dao++
		case rpl.CodeDAOAck:
			m.daoAck++
		}
	}
}

// dropped sees each packet that the node gives up.
func (n *node) dropped(p ipv6.Packet, _ ipv6.DropReason) {
	if p == nil {
		return
	}
	if number, ok := flowPacket(p.Upper()); ok {
		n.sim.ledger.dropped(number)
	}
}

// flowPacket returns the number of a packet of a flow, on its way out.
func flowPacket(proto ipv6.Protocol, upper []byte) (uint32, bool) {
	if proto != ipv6.ProtoUDP || len(upper) < ipv6.UDPHeaderSize || binary.BigEndian.Uint16(upper) != clientPort {
		return 0, false
	}
	return numberOf(upper[ipv6.UDPHeaderSize:]), true
}
