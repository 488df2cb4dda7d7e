package mac802154

import (
	"encoding/binary"

	"github.com/dodag-go/dodag/link"
)

// Addressing modes (IEEE 802.15.4-2015 table 7-3).
const (
	modeNone = iota
	modeReserved
	modeShort
	modeLong
)

// PANs says which PAN ids a header carries.
type PANs uint8

// The choices of PAN ids. [Header.Append] follows one as far as the frame's
// version and addresses allow.
const (
	PANsAuto PANs = iota // the fewest that keep DstPAN and SrcPAN; never decoded
	PANsDst
	PANsSrc
	PANsBoth
	PANsNone
)

func (p PANs) size() int { return int(p&PANsDst)*2 + int(p&PANsSrc) }

// presentPANs applies table 7-2 of IEEE 802.15.4-2015, or the older rule.
func presentPANs(v Version, dst, src uint8, compressed bool) PANs {
	plain, withBit := PANsBoth, PANsDst
	switch {
	case dst == modeNone && src == modeNone:
		plain, withBit = PANsNone, PANsDst
	case src == modeNone, v == Version2015 && dst == modeLong && src == modeLong:
		plain, withBit = PANsDst, PANsNone
	case dst == modeNone:
		plain, withBit = PANsSrc, PANsNone
	}
	if compressed {
		return withBit
	}
	return plain
}

// panCompression returns the PAN id compression bit that gives h.PANs.
func (h *Header) panCompression(dst, src uint8) bool {
	both := dst != modeNone && src != modeNone
	switch {
	case !both && h.Version != Version2015:
		return false
	case h.PANs == PANsAuto:
		return both && h.DstPAN == h.SrcPAN && presentPANs(h.Version, dst, src, true) == PANsDst
	}
	return presentPANs(h.Version, dst, src, true) == h.PANs
}

func addrMode(a link.Addr) uint8 {
	switch {
	case a == 0:
		return modeNone
	case a.IsShort():
		return modeShort
	}
	return modeLong
}

func addrSize(mode uint8) int { return int([4]uint8{modeShort: 2, modeLong: 8}[mode&3]) }

func cutAddr(b []byte, mode uint8) (a link.Addr, rest []byte) {
	switch mode {
	case modeShort:
		return link.Short(binary.LittleEndian.Uint16(b)), b[2:]
	case modeLong:
		return link.Addr(binary.LittleEndian.Uint64(b)), b[8:]
	}
	return 0, b
}

func appendAddr(b []byte, a link.Addr, mode uint8) []byte {
	switch mode {
	case modeShort:
		return binary.LittleEndian.AppendUint16(b, uint16(a))
	case modeLong:
		return binary.LittleEndian.AppendUint64(b, uint64(a))
	}
	return b
}
