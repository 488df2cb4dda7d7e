package sixlowpan

import "github.com/dodag-go/dodag/ipv6"

// Next header values, as the bytes that they are in a packet.
const (
	protoHopByHop    = byte(ipv6.ProtoHopByHop)
	protoTCP         = 6
	protoUDP         = byte(ipv6.ProtoUDP)
	protoIPv6        = byte(ipv6.ProtoIPv6)
	protoRouting     = byte(ipv6.ProtoRouting)
	protoFragment    = byte(ipv6.ProtoFragment)
	protoICMPv6      = byte(ipv6.ProtoICMP)
	protoDestination = byte(ipv6.ProtoDestination)
	protoMobility    = 135
)

// The first byte of LOWPAN_IPHC (RFC 6282 section 3.1.1).
const (
	tfMask        = 0x18
	tfInline      = 0x00
	tfNoDSCP      = 0x08
	tfNoFlow      = 0x10
	tfElided      = 0x18
	iphcNextIsNHC = 0x04
	hopLimitMask  = 0x03
)

// The second byte of LOWPAN_IPHC: a flag, then the source's form shifted by
// srcShift, then the destination's.
const (
	iphcCID  = 0x80
	srcShift = 4

	formMulticast = 0x08 // destination only
	formContext   = 0x04
	modeMask      = 0x03

	unicast128 = 0 // with formContext, the unspecified source
	unicast64  = 1
	unicast16  = 2
	unicast0   = 3

	multicast128 = 0 // with formContext, 48 bits and a unicast prefix
	multicast48  = 1
	multicast32  = 2
	multicast8   = 3

	shortIID      = 0x0000_00ff_fe00_0000
	linkMulticast = 0xff02 << 48
)

// LOWPAN_NHC (RFC 6282 sections 4.2 and 4.3).
const (
	nhcExtension      = 0xe0 // 1110 EID NH
	nhcNextIsNHC      = 0x01
	nhcUDP            = 0xf0 // 11110 C PP
	nhcChecksumElided = 0x04

	eidHopByHop    = 0
	eidRouting     = 1
	eidFragment    = 2
	eidDestination = 3
	eidMobility    = 4
	eidIPv6        = 7

	portsInline   = 0
	portsShortDst = 1
	portsShortSrc = 2
	portsNibbles  = 3

	bytePorts   = 0xf000
	nibblePorts = 0xf0b0
)
