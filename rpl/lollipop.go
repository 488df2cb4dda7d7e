package rpl

// A Sequence is a lollipop sequence counter (RFC 6550 section 7.2). It starts in
// the straight part, 128 to 255, and then circles through 0 to 127 for good.
type Sequence uint8

// InitialSequence is the value that a counter has after a restart.
const InitialSequence Sequence = 256 - sequenceWindow

const (
	sequenceWindow = 16
	circle         = 128
)

// Next returns the value that follows c.
func (c Sequence) Next() Sequence {
	if c == circle-1 {
		return 0
	}
	return c + 1
}

// After reports whether c is newer than d. Two values in the same part that lie
// more than 16 apart cannot be compared: neither is after the other.
func (c Sequence) After(d Sequence) bool {
	switch {
	case c >= circle && d < circle:
		return 256+int(d)-int(c) > sequenceWindow
	case c < circle && d >= circle:
		return 256+int(c)-int(d) <= sequenceWindow
	case c < circle:
		ahead := (c - d) % circle // RFC 1982, so 0 is after 127
		return ahead != 0 && ahead <= sequenceWindow
	default:
		return c > d && c-d <= sequenceWindow
	}
}
