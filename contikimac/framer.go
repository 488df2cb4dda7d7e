package contikimac

import "github.com/dodag-go/dodag/mac802154"

// The framer header follows the MAC header: an id and the payload's length.
// Zeros then pad the frame so that it cannot fall between two probes.
const (
	framerID         = 0x00
	framerHeaderSize = 2
	shortestFrame    = 43
)

// appendFramed appends frame, whose MAC header has n bytes, with the framer
// header and padding.
func appendFramed(b, frame []byte, n int) []byte {
	b = append(b, frame[:n]...)
	b = append(b, framerID, byte(len(frame)-n))
	b = append(b, frame[n:]...)
	return append(b, make([]byte, max(0, shortestFrame-framerHeaderSize-len(frame)))...)
}

// appendUnframed undoes appendFramed, and reports whether frame had the header.
func appendUnframed(b, frame []byte) ([]byte, bool) {
	var h mac802154.Header
	n, err := h.Decode(frame)
	if err != nil || len(frame) < n+framerHeaderSize || frame[n] != framerID {
		return b, false
	}
	size, payload := int(frame[n+1]), frame[n+framerHeaderSize:]
	if size > len(payload) {
		return b, false
	}
	return append(append(b, frame[:n]...), payload[:size]...), true
}
