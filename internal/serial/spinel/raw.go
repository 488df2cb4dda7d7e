package spinel

import (
	"encoding/binary"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// noRSSI stands for a signal strength that was not measured.
const noRSSI = 127

// Tx is the value of [RawStream] from a host: a frame to send.
type Tx struct {
	Frame    []byte // without its FCS
	Channel  uint8
	Backoffs uint8 // busy channels that an attempt outwaits
	Retries  uint8
}

// Encode returns the value. It tells the RCP to leave the frame as it is, which
// would otherwise secure it once more with a Thread key.
func (t Tx) Encode() []byte {
	const csma, headerUpdated, retransmission, secured = 1, 1, 0, 1
	return append(appendPSDU(nil, t.Frame), t.Channel, t.Backoffs, t.Retries, csma, headerUpdated, retransmission, secured)
}

// ParseTx reads the value, with OpenThread's defaults for what it leaves out.
func ParseTx(b []byte) (t Tx, ok bool) {
	if t.Frame, b, ok = cutPSDU(b); !ok || len(b) == 0 {
		return t, false
	}
	fields := [...]byte{0, 4, 15}
	copy(fields[:], b)
	t.Channel, t.Backoffs, t.Retries = fields[0], fields[1], fields[2]
	return t, true
}

// Rx is the value of [RawStream] from an RCP: a frame that it received.
type Rx struct {
	Frame   []byte // without its FCS
	Signal  link.Signal
	Channel uint8
	Time    time.Duration // on the RCP's clock; 0 if it has none
}

// Encode returns the value.
func (r Rx) Encode() []byte {
	const noiseFloor, phySize = 0x80, 10
	rssi := byte(noRSSI)
	if r.Signal.Known {
		rssi = byte(r.Signal.RSSI)
	}
	b := append(appendPSDU(nil, r.Frame), rssi, noiseFloor, 0, 0) // no flags
	b = append(b, phySize, 0, r.Channel, r.Signal.LQI)
	b = binary.LittleEndian.AppendUint64(b, uint64(r.Time.Microseconds()))
	b = append(b, 1, 0, 0)                // no receive error
	return append(b, 5, 0, 0, 0, 0, 0, 0) // no key and frame counter of an ACK
}

// ParseRx reads the value. All after the frame is optional. It fails for the
// empty frame that stands for a reception in error.
func ParseRx(b []byte) (r Rx, ok bool) {
	const beforePHY = 4 // RSSI, noise floor, flags
	if r.Frame, b, ok = cutPSDU(b); !ok {
		return r, false
	}
	if len(b) > 0 && b[0] != noRSSI {
		r.Signal = link.Signal{Known: true, RSSI: int8(b[0])}
	}
	phy, _, _ := cutSized(b[min(len(b), beforePHY):])
	if len(phy) >= 2 {
		r.Channel, r.Signal.LQI = phy[0], phy[1]
	}
	if len(phy) >= 10 {
		r.Time = time.Duration(binary.LittleEndian.Uint64(phy[2:])) * time.Microsecond
	}
	return r, true
}

// SentMessage returns the answer to a [Tx]. The ACK may be nil.
func SentMessage(tid uint8, s Status, ack *Rx) Message {
	m := StatusMessage(tid, s)
	m.Value = append(m.Value, 0, 0) // no frame pending, header unchanged
	if ack != nil {
		m.Value = append(m.Value, ack.Encode()...)
	}
	return m
}

// AckSignal returns the signal of the ACK in what follows the status of an
// answer to a [Tx]. One flag precedes the ACK, or in newer firmware two.
func AckSignal(rest []byte) link.Signal {
	for flags := 2; flags > 0; flags-- {
		if ack, ok := ParseRx(rest[min(len(rest), flags):]); ok {
			return ack.Signal
		}
	}
	return link.Signal{}
}

func appendPSDU(b, frame []byte) []byte {
	b = binary.LittleEndian.AppendUint16(b, uint16(len(frame)+mac802154.FCSSize))
	return binary.LittleEndian.AppendUint16(append(b, frame...), mac802154.FCS(frame))
}

// cutPSDU drops the FCS unread: hosts and radios both leave other bytes there.
func cutPSDU(b []byte) (frame, rest []byte, ok bool) {
	psdu, rest, ok := cutSized(b)
	if !ok || len(psdu) <= mac802154.FCSSize || len(psdu) > mac802154.MaxFrameSize {
		return nil, nil, false
	}
	return psdu[:len(psdu)-mac802154.FCSSize], rest, true
}

func cutSized(b []byte) (field, rest []byte, ok bool) {
	if len(b) < 2 {
		return nil, nil, false
	}
	n := 2 + int(binary.LittleEndian.Uint16(b))
	if n > len(b) {
		return nil, nil, false
	}
	return b[2:n], b[n:], true
}
