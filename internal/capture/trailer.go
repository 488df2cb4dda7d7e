package capture

import (
	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/mac802154"
	"github.com/dodag-go/dodag/sixlowpan"
)

// trailerGuess is what frames end in where the link type promises an FCS. Some
// sniffers write nothing there, and some the two status bytes of a CC2420.
type trailerGuess uint8

const (
	trailerUnknown trailerGuess = iota
	trailerFCS
	trailerNone
	trailerStatus
)

// statusCRCGood is a bit of the second status byte; the first is the RSSI.
const statusCRCGood = 0x80

// wpanWithFCS takes a wrong FCS for something else only once a packet's own
// checksum has proved that reading, and only until the next right FCS.
func (d *Decoder) wpanWithFCS(b []byte) error {
	end := len(b) - mac802154.FCSSize
	switch {
	case end < 0:
		return mac802154.ErrTruncated
	case mac802154.FCS(b) == 0:
		d.trailer = trailerFCS
		return d.wpanChecked(b[:end], true)
	case d.trailer == trailerNone || d.holdsIntactPacket(b):
		d.trailer = trailerNone
		return d.wpan(b)
	case d.trailer == trailerStatus || d.trailer == trailerUnknown && b[end+1]&statusCRCGood != 0 && d.holdsIntactPacket(b[:end]):
		d.trailer = trailerStatus
		return d.wpanWithStatus(b)
	}
	return d.wpanChecked(b[:end], false)
}

func (d *Decoder) wpanWithStatus(b []byte) error {
	end := len(b) - mac802154.FCSSize
	if end < 0 {
		return mac802154.ErrTruncated
	}
	return d.wpanChecked(b[:end], b[end+1]&statusCRCGood != 0)
}

// wpanChecked reads only the header of a damaged frame, as Wireshark does.
func (d *Decoder) wpanChecked(frame []byte, intact bool) error {
	f := &d.frame
	if f.FCS = verdict(intact); intact {
		return d.wpan(frame)
	}
	_, _ = f.decodeMAC(frame) // the FCS is the cause of any error
	return errBadFCS
}

// holdsIntactPacket reports whether a packet with a right checksum ends just
// where the frame does.
func (d *Decoder) holdsIntactPacket(frame []byte) bool {
	var h mac802154.Header
	n, err := h.Decode(frame)
	if err != nil || h.Type != mac802154.FrameData || h.Secured {
		return false
	}
	d.expanded, _, err = sixlowpan.Expander{Contexts: &d.contexts.Contexts}.Expand(d.expanded[:0], frame[n:], h.Src, h.Dst, 0)
	if err != nil {
		return false
	}
	p, err := ipv6.Parse(d.expanded)
	return err == nil && len(p) == len(d.expanded) && p.ChecksumOK()
}
