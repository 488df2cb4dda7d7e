package ndp

import (
	"net/netip"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
)

// solicit asks for a link address by multicast, or probes a known one.
func (c *Cache) solicit(e *entry) {
	e.tries++
	e.deadline = c.clock.Now() + c.cfg.Retransmit
	c.wakeBy(e.deadline)
	dst := e.IP
	if e.State == Incomplete {
		dst = ipv6.SolicitedNode(e.IP)
	}
	c.send(&message{Type: ipv6.ICMPNeighborSolicitation, Target: e.IP}, c.ip.LinkLocal(), dst, e.Link)
}

func (c *Cache) send(m *message, src, dst netip.Addr, to link.Addr) {
	m.LinkAddr = c.ip.LinkAddr()
	o := ipv6.SendOptions{Src: src, HopLimit: hopLimit, Tx: link.Tx{Dst: to}}
	_ = c.ip.SendICMP(dst, m.Type, 0, m.Append(make([]byte, 0, maxMessageSize)), o) // counted if dropped
}

func (c *Cache) receive(in ipv6.ICMP) {
	m, err := parseMessage(in.Type, in.Body)
	switch {
	case err != nil || !valid(&in, &m):
		c.ip.Drop(in.Packet, ipv6.DropMalformed)
	case m.Type == ipv6.ICMPNeighborSolicitation:
		c.solicited(&in, &m)
	default:
		c.advertised(&m)
	}
}

// valid applies RFC 4861 sections 7.1.1 and 7.1.2.
func valid(in *ipv6.ICMP, m *message) bool {
	switch {
	case in.Packet.HopLimit() != hopLimit || in.Code != 0 || in.Rx.Src == 0 || m.LinkAddr == link.Broadcast:
		return false
	case m.Type == ipv6.ICMPNeighborAdvertisement:
		return !m.Solicited || !in.Dst.IsMulticast()
	case in.Src.IsUnspecified():
		return m.LinkAddr == 0 && in.Dst == ipv6.SolicitedNode(m.Target)
	}
	return true
}

// solicited applies RFC 4861 sections 7.2.3 and 7.2.4.
func (c *Cache) solicited(in *ipv6.ICMP, m *message) {
	if !c.cfg.Answer || !c.ip.HasAddr(m.Target) {
		return
	}
	answer := message{Type: ipv6.ICMPNeighborAdvertisement, Target: m.Target, Router: true, Override: true}
	if in.Src.IsUnspecified() { // its sender is about to take our address
		c.send(&answer, m.Target, ipv6.AllNodes(), link.Broadcast)
		return
	}
	if m.LinkAddr != 0 {
		c.learn(in.Src, m.LinkAddr)
	}
	answer.Solicited = true
	c.send(&answer, m.Target, in.Src, in.Rx.Src)
}

// advertised applies RFC 4861 section 7.2.5.
func (c *Cache) advertised(m *message) {
	e := c.byIP(m.Target)
	if e == nil {
		return
	}
	differs := m.LinkAddr != 0 && m.LinkAddr != e.Link
	switch {
	case differs && (m.Override || e.State == Incomplete):
		c.relink(e, m.LinkAddr, m.Solicited)
	case differs && e.State == Reachable:
		c.relink(e, e.Link, false)
	case !differs && m.Solicited && e.State != Incomplete:
		c.confirm(e)
	}
}
