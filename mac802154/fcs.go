package mac802154

import "encoding/binary"

// FCS returns the frame check sequence of a frame: the ITU-T CRC-16, reflected
// and started from zero (IEEE 802.15.4-2015 section 7.2.10). It is zero for a
// frame that ends in its own FCS.
func FCS(frame []byte) uint16 {
	var crc uint16
	for _, b := range frame {
		// Eight steps of the division by x^16 + x^12 + x^5 + 1 at once.
		b ^= byte(crc)
		b ^= b << 4
		crc = crc>>8 ^ uint16(b)<<8 ^ uint16(b)<<3 ^ uint16(b>>4)
	}
	return crc
}

// AppendFCS appends the frame's FCS to it.
func AppendFCS(frame []byte) []byte { return binary.LittleEndian.AppendUint16(frame, FCS(frame)) }
