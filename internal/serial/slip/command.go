package slip

import (
	"encoding/binary"

	"github.com/dodag-go/dodag/link"
)

// A Command is the first two bytes of a frame that is no packet. One with '?'
// asks; one with '!' sets or answers.
type Command string

// The commands of slip-radio, and of a mote that is a border router.
const (
	AskAddr    Command = "?M"
	Addr       Command = "!M" // an EUI-64; from a border router, in hexadecimal
	Send       Command = "!S" // id, attribute count, attributes, frame
	Report     Command = "!R" // id, status, transmissions
	AskChannel Command = "?C" // Contiki 3.0
	Channel    Command = "!C" // Contiki 3.0 and Zephyr: a channel
	AskValue   Command = "?V" // Contiki-NG: a parameter
	Value      Command = "!V" // Contiki-NG: a parameter and its value
	AskPrefix  Command = "?P" // from a border router
	Prefix     Command = "!P" // the first eight bytes of a prefix
)

// The parameters of [Value], as in Contiki-NG's radio.h.
const (
	ParamChannel = 1
	ParamPAN     = 2
	ParamRxMode  = 4

	// RxFilter is the bit of ParamRxMode that filters by PAN id and address.
	RxFilter = 1
	// RxAutoAck is the bit of ParamRxMode that acknowledges frames.
	RxAutoAck = 2
)

// The statuses of a [Report], as in Contiki's mac.h.
const (
	StatusOK        = 0
	StatusCollision = 1
	StatusNoAck     = 2
	StatusDeferred  = 3 // another report follows
	StatusError     = 4

	// Zephyr reports its driver's negative errno instead. That of a missing ACK
	// depends on the driver and the version.
	StatusZephyrBusy  = 256 - 16 // EBUSY
	StatusZephyrError = 256 - 5  // EIO
)

// Encode returns the command with its arguments as a frame.
func (c Command) Encode(args ...byte) []byte { return Encode([]byte(c), args) }

// Words returns 16-bit arguments as bytes.
func Words(words ...uint16) []byte {
	var b []byte
	for _, w := range words {
		b = binary.BigEndian.AppendUint16(b, w)
	}
	return b
}

// CutCommand splits a frame that is a command. An 802.15.4 data frame can start
// with '!' too, but its source address then sets the top bit of the next byte.
func CutCommand(frame []byte) (c Command, args []byte, ok bool) {
	if len(frame) < 2 || frame[0] != '!' && frame[0] != '?' || frame[1] < 'A' || frame[1] > 'Z' {
		return "", nil, false
	}
	return Command(frame[:2]), frame[2:], true
}

// CutSend reads the arguments of [Send]. It skips the attributes, whose numbers
// depend on how the host was built; the frame itself says all that matters.
func CutSend(args []byte) (id byte, frame []byte, ok bool) {
	const attributeSize = 3
	if len(args) < 2 {
		return 0, nil, false
	}
	start := 2 + attributeSize*int(args[1])
	if start >= len(args) {
		return args[0], nil, false
	}
	return args[0], args[start:], true
}

// RadioAddr reads the arguments of [Addr] from a radio. Zephyr pads its answers
// with one byte.
func RadioAddr(args []byte) (a link.Addr, padded, ok bool) {
	if len(args) != 8 && len(args) != 9 {
		return 0, false, false
	}
	return link.Addr(binary.BigEndian.Uint64(args)), len(args) == 9, true
}
