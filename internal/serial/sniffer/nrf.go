package sniffer

import (
	"encoding/hex"
	"regexp"
	"strconv"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

// maxLine is above the line of the longest frame.
const maxLine = 512

// nrfFrame may stand after the shell's prompt and its colour codes.
var nrfFrame = regexp.MustCompile(`received:\s+([[:xdigit:]]+)\s+power:\s+(-?\d+)\s+lqi:\s+(\d+)\s+time:\s+(-?\d+)`)

// NRFFrame is a frame as the nRF sniffer prints it.
type NRFFrame struct {
	Frame  []byte // without its FCS
	Signal link.Signal
	Time   time.Duration // on the device's clock, which wraps after 71 minutes
}

// An NRF splits a stream into lines. The zero value is ready for use.
type NRF struct{ line []byte }

// Feed calls frame for each line that data completes and that holds a frame, and
// text for the others.
func (n *NRF) Feed(data []byte, frame func(NRFFrame), text func(string)) {
	for _, c := range data {
		if c != '\n' && c != '\r' && len(n.line) < maxLine {
			n.line = append(n.line, c)
			continue
		}
		if f, ok := parseNRF(n.line); ok {
			frame(f)
		} else if len(n.line) > 0 {
			text(string(n.line))
		}
		n.line = n.line[:0]
	}
}

func parseNRF(line []byte) (NRFFrame, bool) {
	m := nrfFrame.FindSubmatch(line)
	if m == nil {
		return NRFFrame{}, false
	}
	psdu, err1 := hex.AppendDecode(nil, m[1])
	rssi, err2 := strconv.ParseInt(string(m[2]), 10, 8)
	lqi, err3 := strconv.ParseUint(string(m[3]), 10, 8)
	micros, err4 := strconv.ParseInt(string(m[4]), 10, 64)
	if err1 != nil || err2 != nil || err3 != nil || err4 != nil || len(psdu) <= mac802154.FCSSize || len(psdu) > mac802154.MaxFrameSize {
		return NRFFrame{}, false
	}
	return NRFFrame{
		Frame:  psdu[:len(psdu)-mac802154.FCSSize],
		Signal: link.Signal{Known: true, RSSI: int8(rssi), LQI: uint8(lqi)},
		Time:   time.Duration(uint32(micros)) * time.Microsecond,
	}, true
}
