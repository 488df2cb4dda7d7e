package spinel

import "encoding/binary"

const (
	flag    = 0x7e
	escape  = 0x7d
	flipped = 0x20

	// maxFrame is above any frame of an RCP, whose buffers hold 1,300 bytes.
	maxFrame = 2048
	crcSize  = 2
)

// crc is the FCS-16 of RFC 1662 appendix C.
func crc(b []byte) uint16 {
	sum := uint16(0xffff)
	for _, c := range b {
		sum ^= uint16(c)
		for range 8 {
			sum = sum>>1 ^ 0x8408*(sum&1)
		}
	}
	return ^sum
}

// frame returns payload in HDLC-Lite framing. It may append to payload.
func frame(payload []byte) []byte {
	const xon, xoff, vendor = 0x11, 0x13, 0xf8
	b := []byte{flag}
	for _, c := range binary.LittleEndian.AppendUint16(payload, crc(payload)) {
		switch c {
		case flag, escape, xon, xoff, vendor:
			b = append(b, escape, c^flipped)
		default:
			b = append(b, c)
		}
	}
	return append(b, flag)
}

// A Decoder splits a stream into messages. The zero Decoder is ready for use.
type Decoder struct {
	frame   []byte
	escaped bool
}

// Feed calls f for each message that data completes, with a value that is valid
// during the call. It returns how many stretches of other bytes it dropped.
func (d *Decoder) Feed(data []byte, f func(Message)) (dropped int) {
	for _, c := range data {
		switch {
		case c == flag:
			if m, ok := unframe(d.frame); ok {
				f(m)
			} else if len(d.frame) > 0 {
				dropped++
			}
			d.frame, d.escaped = d.frame[:0], false
		case len(d.frame) == maxFrame:
			d.frame = d.frame[:0]
			dropped++
		case d.escaped:
			d.frame, d.escaped = append(d.frame, c^flipped), false
		case c == escape:
			d.escaped = true
		default:
			d.frame = append(d.frame, c)
		}
	}
	return dropped
}

func unframe(b []byte) (Message, bool) {
	n := len(b) - crcSize
	if n < 0 || crc(b[:n]) != binary.LittleEndian.Uint16(b[n:]) {
		return Message{}, false
	}
	return parse(b[:n])
}
