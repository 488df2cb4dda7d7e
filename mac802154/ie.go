package mac802154

import (
	"encoding/binary"
	"errors"
)

var (
	errIELength = errors.New("802.15.4: an information element runs past the frame")
	errIEKind   = errors.New("802.15.4: a header and a payload information element are mixed up")
)

// Information elements (IEEE 802.15.4-2015 section 7.4).
const (
	iePayloadKind = 0x8000

	ieHeaderEndIEsFollow     = 0x7e
	ieHeaderEndPayloadFollow = 0x7f
	iePayloadEnd             = 0xf
)

// headerIEs returns the list of header IEs that starts b.
func headerIEs(b []byte) ([]byte, error) {
	n, _, err := walkHeaderIEs(b)
	return b[:n:n], err
}

// walkHeaderIEs returns the length of a list and the id of its last element.
func walkHeaderIEs(b []byte) (n int, last uint8, err error) {
	for n < len(b) && last != ieHeaderEndIEsFollow && last != ieHeaderEndPayloadFollow {
		if len(b)-n < 2 {
			return 0, 0, errIELength
		}
		d := binary.LittleEndian.Uint16(b[n:])
		if d&iePayloadKind != 0 {
			return 0, 0, errIEKind
		}
		if n, last = n+2+int(d&0x7f), uint8(d>>7); n > len(b) {
			return 0, 0, errIELength
		}
	}
	return n, last, nil
}

// CutPayloadIEs splits the plain payload of a frame with this header into its
// payload information elements, if it has any, and the data after them.
func (h *Header) CutPayloadIEs(payload []byte) (ies, data []byte, err error) {
	if _, last, err := walkHeaderIEs(h.IEs); err != nil || last != ieHeaderEndIEsFollow {
		return nil, payload, err
	}
	n := 0
	for group := uint16(0); n < len(payload) && group != iePayloadEnd; {
		if len(payload)-n < 2 {
			return nil, nil, errIELength
		}
		d := binary.LittleEndian.Uint16(payload[n:])
		if d&iePayloadKind == 0 {
			return nil, nil, errIEKind
		}
		if n, group = n+2+int(d&0x7ff), d>>11&0xf; n > len(payload) {
			return nil, nil, errIELength
		}
	}
	return payload[:n], payload[n:], nil
}
