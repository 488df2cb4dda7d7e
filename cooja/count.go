package cooja

import (
	"encoding/binary"
	"slices"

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
	number, carrier := uint32(untracked), false
	if flowNumber, ok := flowPacket(proto, upper); ok {
		number, carrier = flowNumber, n.sim.ledger.carried(flowNumber, n, n.sim.Now())
	}
	if tx.Tag != 0 {
		if len(n.tagged) == maxTagged {
			n.tagged = slices.Delete(n.tagged, 0, maxTagged/2)
		}
		n.tagged = append(n.tagged, taggedPacket{tx.Tag, number, carrier})
	}
}

// maxTagged is twice the packets that a MAC queues by default.
const maxTagged = 128

// taggedPacket is a data packet that the node has counted and may yet withdraw.
type taggedPacket struct {
	tag     link.Tag
	number  uint32
	carrier bool // it made the node one of the packet's carriers
}

// withdrawn takes back the count of a data packet that was never on the air.
func (n *node) withdrawn(tag link.Tag) {
	if i := slices.IndexFunc(n.tagged, func(t taggedPacket) bool { return t.tag == tag }); i >= 0 {
		n.messages.data--
		n.sim.ledger.withdrawn(n.tagged[i].number, n, n.tagged[i].carrier)
		n.tagged = slices.Delete(n.tagged, i, i+1)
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
