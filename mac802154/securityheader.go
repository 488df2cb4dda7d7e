package mac802154

import "encoding/binary"

// SecurityLevel says how a frame is protected (IEEE 802.15.4-2015 table 9-6).
// Levels 1 to 3 authenticate it with a code of 4, 8 or 16 bytes, level 4 only
// encrypts it, and levels 5 to 7 do both.
type SecurityLevel uint8

// MICSize returns the length of the message integrity code that ends the frame.
func (l SecurityLevel) MICSize() int { return int([4]uint8{0, 4, 8, 16}[l&3]) }

// Encrypts reports whether the payload is encrypted.
func (l SecurityLevel) Encrypts() bool { return l&4 != 0 }

// SecurityHeader is the auxiliary security header (IEEE 802.15.4-2015 section 9.4).
type SecurityHeader struct {
	Level SecurityLevel
	// KeyIDMode is 0 for an implicit key, 1 for KeyIndex, and 2 or 3 for
	// KeyIndex with 4 or 8 bytes of KeySource.
	KeyIDMode  uint8
	KeyIndex   uint8
	NoCounter  bool // the frame counter is suppressed; Version2015 only
	ASNInNonce bool // the nonce holds TSCH's slot number; Version2015 only
	Counter    uint32
	KeySource  [8]byte
}

const (
	scKeyIDShift = 3
	scNoCounter  = 1 << 5
	scASNInNonce = 1 << 6
)

func (s *SecurityHeader) keySourceSize() int { return int([4]uint8{0, 0, 4, 8}[s.KeyIDMode&3]) }

func (s *SecurityHeader) size() int {
	n := 1 + s.keySourceSize()
	if !s.NoCounter {
		n += 4
	}
	if s.KeyIDMode&3 != 0 {
		n++
	}
	return n
}

func (s *SecurityHeader) decode(b []byte, v Version) (int, error) {
	if len(b) == 0 {
		return 0, ErrTruncated
	}
	s.Level, s.KeyIDMode = SecurityLevel(b[0]&7), b[0]>>scKeyIDShift&3
	if v == Version2015 {
		s.NoCounter, s.ASNInNonce = b[0]&scNoCounter != 0, b[0]&scASNInNonce != 0
	}
	n := s.size()
	if len(b) < n {
		return 0, ErrTruncated
	}
	b = b[1:]
	if !s.NoCounter {
		s.Counter, b = binary.LittleEndian.Uint32(b), b[4:]
	}
	if s.KeyIDMode != 0 {
		s.KeyIndex = b[copy(s.KeySource[:s.keySourceSize()], b)]
	}
	return n, nil
}

func (s *SecurityHeader) append(b []byte) []byte {
	b = append(b, byte(s.Level&7)|s.KeyIDMode&3<<scKeyIDShift|byte(bit(s.NoCounter, scNoCounter)|bit(s.ASNInNonce, scASNInNonce)))
	if !s.NoCounter {
		b = binary.LittleEndian.AppendUint32(b, s.Counter)
	}
	if s.KeyIDMode&3 != 0 {
		b = append(append(b, s.KeySource[:s.keySourceSize()]...), s.KeyIndex)
	}
	return b
}
