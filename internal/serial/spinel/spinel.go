// Package spinel holds the part of OpenThread's Spinel protocol that drives a
// radio co-processor (RCP) as a raw radio. The numbers are those of spinel.h.
package spinel

import (
	"encoding/binary"
	"strconv"
)

// Command says what a message does.
type Command uint32

// The commands.
const (
	Noop    Command = 0
	Reset   Command = 1
	Get     Command = 2
	Set     Command = 3
	ValueIs Command = 6
)

// Property says what a message is about.
type Property uint32

// The properties.
const (
	LastStatus      Property = 0
	ProtocolVersion Property = 1
	FirmwareVersion Property = 2
	HardwareAddr    Property = 8
	PHYEnabled      Property = 0x20
	Channel         Property = 0x21
	Sensitivity     Property = 0x27
	LongAddr        Property = 0x34
	ShortAddr       Property = 0x35
	PAN             Property = 0x36
	RawEnabled      Property = 0x37
	Promiscuous     Property = 0x38
	DebugStream     Property = 0x70
	RawStream       Property = 0x71
	LogStream       Property = 0x74
)

// Status is the value of [LastStatus].
type Status uint32

// The statuses.
const (
	OK              Status = 0
	Failure         Status = 1
	InvalidArgument Status = 3
	InvalidState    Status = 4
	InvalidCommand  Status = 5
	ParseError      Status = 9
	NoSuchProperty  Status = 13
	NoAck           Status = 17
	ChannelBusy     Status = 18
	SoftwareReset   Status = 114

	firstReset, lastReset Status = 112, 127
)

// IsReset reports whether s says that the RCP has just started.
func (s Status) IsReset() bool { return s >= firstReset && s <= lastReset }

func (s Status) String() string {
	switch s {
	case InvalidArgument:
		return "invalid argument"
	case InvalidState:
		return "invalid state"
	case NoSuchProperty:
		return "no such property"
	}
	return "status " + strconv.FormatUint(uint64(s), 10)
}

const (
	headerFlag = 0x80
	// headerMask also covers the interface id, which is 0 but in a multi-PAN RCP.
	headerMask = 0xc0
	// MaxTID is the highest transaction id.
	MaxTID = 0x0f
	// maxPacked is the longest packed integer.
	maxPacked = 3
)

// A Message is one Spinel frame.
type Message struct {
	TID      uint8 // repeated in the answer; 0 wants none, or was not asked for
	Command  Command
	Property Property // unless the command is Noop or Reset
	Value    []byte
}

func (c Command) hasProperty() bool { return c != Noop && c != Reset }

// Encode returns the message as it goes on a serial line.
func (m Message) Encode() []byte {
	b := binary.AppendUvarint([]byte{headerFlag | m.TID}, uint64(m.Command))
	if m.Command.hasProperty() {
		b = binary.AppendUvarint(b, uint64(m.Property))
	}
	return frame(append(b, m.Value...))
}

// StatusMessage returns a message that holds a status.
func StatusMessage(tid uint8, s Status) Message {
	return Message{TID: tid, Command: ValueIs, Value: binary.AppendUvarint(nil, uint64(s))}
}

// Status returns the status in a message that holds one, and what follows it.
func (m Message) Status() (s Status, rest []byte, ok bool) {
	if m.Command != ValueIs || m.Property != LastStatus {
		return 0, nil, false
	}
	n, rest, ok := cutPacked(m.Value)
	return Status(n), rest, ok
}

func parse(b []byte) (m Message, ok bool) {
	if len(b) == 0 || b[0]&headerMask != headerFlag {
		return m, false
	}
	m.TID = b[0] & MaxTID
	n, b, ok := cutPacked(b[1:])
	if m.Command = Command(n); ok && m.Command.hasProperty() {
		n, b, ok = cutPacked(b)
		m.Property = Property(n)
	}
	m.Value = b
	return m, ok
}

func cutPacked(b []byte) (n uint32, rest []byte, ok bool) {
	v, size := binary.Uvarint(b[:min(len(b), maxPacked)])
	if size <= 0 {
		return 0, nil, false
	}
	return uint32(v), b[size:], true
}
