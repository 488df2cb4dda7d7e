// Package sniffer holds the serial protocols of two firmwares that only listen:
// sensniff, and Nordic's nRF Sniffer for 802.15.4.
package sniffer

import (
	"bytes"
	"encoding/binary"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// Command is the kind of a sensniff message.
type Command uint8

// The messages of a sensniff device.
const (
	Frame       Command = 0
	Channel     Command = 1
	Unsupported Command = 0x7f
)

const (
	// start is the magic number and version 2.
	start      = "\xc1\x1f\xfe\x72\x02"
	headerSize = len(start) + 3
	// maxData is a frame and two bytes, as the firmware's length is 8 bits wide.
	maxData = 255 + 2

	askChannel, setChannel = 0x81, 0x84
)

// AskChannel returns the sensniff message that a [Channel] answers.
func AskChannel() []byte { return append([]byte(start), askChannel) }

// SetChannel returns the sensniff message that tunes the device, which answers
// with [Channel] or [Unsupported].
func SetChannel(channel uint8) []byte { return append([]byte(start), setChannel, 0, 1, channel) }

// A Sensniff splits a stream into messages. The zero value is ready for use.
type Sensniff struct{ pending []byte }

// Feed calls f for each message that data completes, with bytes that are valid
// during the call. It returns how many stretches of other bytes it dropped.
func (s *Sensniff) Feed(data []byte, f func(c Command, data []byte)) (dropped int) {
	b := append(s.pending, data...) //nolint:gocritic // what is left goes back to s.pending
	for len(b) >= headerSize {
		if i := bytes.Index(b, []byte(start)); i != 0 {
			if i < 0 {
				i = len(b) - len(start) + 1
			}
			b = b[i:]
			dropped++
			continue
		}
		size := headerSize + int(binary.BigEndian.Uint16(b[len(start)+1:]))
		if size > headerSize+maxData {
			b = b[1:]
			continue
		}
		if size > len(b) {
			break
		}
		f(Command(b[len(start)]), b[headerSize:size])
		b = b[size:]
	}
	s.pending = append(s.pending[:0], b...)
	return dropped
}

// CutTrailer splits the data of a [Frame]. Its last two bytes are the FCS, or in
// Contiki's firmware the RSSI, and the LQI under a bit for a good FCS.
func CutTrailer(data []byte) (frame []byte, s link.Signal, ok bool) {
	const good = 0x80
	n := len(data) - mac802154.FCSSize
	switch {
	case n <= 0:
		return nil, s, false
	case mac802154.FCS(data) == 0:
		return data[:n], s, true
	}
	return data[:n], link.Signal{Known: true, RSSI: int8(data[n]), LQI: data[n+1] &^ good}, data[n+1]&good != 0
}
