package rpl

import (
	"encoding/binary"
	"fmt"
	"iter"
	"net/netip"
)

// The types of control message options (RFC 6550 section 6.7).
const (
	OptionPad1 = iota
	OptionPadN
	OptionMetrics
	OptionRoute
	OptionConfig
	OptionTarget
	OptionTransit
	OptionSolicited
	OptionPrefix
	OptionDescriptor
)

// Options are the options of a message, as on the wire, so that their order,
// padding and unknown types are kept. Build them with the Append methods of
// [DODAGConfig], [Target] and the like; read them with [Options.All].
type Options []byte

// An Option is one of [Options]. Each of its methods that returns a value and
// a bool reports whether the option is a well-formed one of that type.
type Option struct {
	Type uint8
	Data []byte // without type and length
}

// All yields each option, padding included, up to the first that is cut short.
func (o Options) All() iter.Seq[Option] {
	return func(yield func(Option) bool) {
		for opt, rest, ok := o.cut(); ok && yield(opt); {
			opt, rest, ok = rest.cut()
		}
	}
}

func (o Options) cut() (first Option, rest Options, ok bool) {
	switch {
	case len(o) > 0 && o[0] == OptionPad1:
		return Option{}, o[1:], true
	case len(o) < 2 || len(o) < 2+int(o[1]):
		return Option{}, nil, false
	}
	end := 2 + int(o[1])
	return Option{Type: o[0], Data: o[2:end:end]}, o[end:], true
}

func (o Options) check() error {
	for len(o) > 0 {
		opt, rest, ok := o.cut()
		if !ok {
			return fmt.Errorf("%w: option %d runs past the end", ErrMalformed, o[0])
		}
		if !opt.wellFormed() {
			return fmt.Errorf("%w: the fields of option %d do not fit its %d bytes", ErrMalformed, opt.Type, len(opt.Data))
		}
		o = rest
	}
	return nil
}

func (o Option) wellFormed() bool {
	d := o.Data
	switch o.Type {
	case OptionMetrics:
		for len(d) > 0 {
			var ok bool
			if _, d, ok = cutMetric(d); !ok {
				return false
			}
		}
	case OptionRoute:
		return len(d) >= 6 && holdsPrefix(d[6:], d[0])
	case OptionConfig:
		return len(d) >= 14
	case OptionTarget:
		return len(d) >= 2 && holdsPrefix(d[2:], d[1])
	case OptionTransit:
		return len(d) == 4 || len(d) >= 20
	case OptionSolicited:
		return len(d) >= 19
	case OptionPrefix:
		return len(d) >= 30 && d[0] <= 128
	}
	return true
}

func (o Option) is(typ uint8) bool { return o.Type == typ && o.wellFormed() }

// Append appends o, whose Data is at most 255 bytes, to b.
func (o Option) Append(b Options) Options {
	if o.Type == OptionPad1 {
		return append(b, OptionPad1)
	}
	return append(append(b, o.Type, byte(len(o.Data))), o.Data...)
}

func holdsPrefix(b []byte, bits uint8) bool { return bits <= 128 && 8*len(b) >= int(bits) }

func prefixAt(b []byte, bits uint8) netip.Prefix {
	var raw [16]byte
	copy(raw[:], b)
	return netip.PrefixFrom(netip.AddrFrom16(raw), int(bits)).Masked()
}

func prefixLen(p netip.Prefix) uint8 { return uint8(max(p.Bits(), 0)+7) / 8 }

func appendPrefix(b []byte, p netip.Prefix) []byte {
	raw := p.Addr().As16()
	return append(b, raw[:prefixLen(p)]...)
}

// DODAGConfig is the DODAG Configuration option (RFC 6550 section 6.7.6): what
// the root decides for every node.
type DODAGConfig struct {
	Flags              uint8 // with A and the path control size
	IntervalDoublings  uint8
	IntervalMin        uint8 // Imin is 2 to this power, in milliseconds
	Redundancy         uint8
	MaxRankIncrease    uint16
	MinHopRankIncrease uint16
	CodePoint          uint16
	Reserved           uint8
	Lifetime           uint8  // of routes, in units
	LifetimeUnit       uint16 // seconds
}

// Config reads a DODAG Configuration option.
func (o Option) Config() (DODAGConfig, bool) {
	if !o.is(OptionConfig) {
		return DODAGConfig{}, false
	}
	d, be := o.Data, binary.BigEndian
	return DODAGConfig{
		Flags: d[0], IntervalDoublings: d[1], IntervalMin: d[2], Redundancy: d[3],
		MaxRankIncrease: be.Uint16(d[4:]), MinHopRankIncrease: be.Uint16(d[6:]), CodePoint: be.Uint16(d[8:]),
		Reserved: d[10], Lifetime: d[11], LifetimeUnit: be.Uint16(d[12:]),
	}, true
}

// Append appends the option to b.
func (c DODAGConfig) Append(b Options) Options {
	be := binary.BigEndian
	b = append(b, OptionConfig, 14, c.Flags, c.IntervalDoublings, c.IntervalMin, c.Redundancy)
	b = be.AppendUint16(be.AppendUint16(be.AppendUint16(b, c.MaxRankIncrease), c.MinHopRankIncrease), c.CodePoint)
	return be.AppendUint16(append(b, c.Reserved, c.Lifetime), c.LifetimeUnit)
}

// PrefixInfo is the Prefix Information option (RFC 6550 section 6.7.10).
type PrefixInfo struct {
	Prefix            netip.Prefix // not masked: with RouterAddress it is a whole address
	OnLink            bool         // L
	Autonomous        bool         // A
	RouterAddress     bool         // R
	ValidLifetime     uint32       // seconds
	PreferredLifetime uint32
}

// Prefix reads a Prefix Information option.
func (o Option) Prefix() (PrefixInfo, bool) {
	if !o.is(OptionPrefix) {
		return PrefixInfo{}, false
	}
	d := o.Data
	return PrefixInfo{
		Prefix: netip.PrefixFrom(addrAt(d[14:]), int(d[0])),
		OnLink: d[1]&0x80 != 0, Autonomous: d[1]&0x40 != 0, RouterAddress: d[1]&0x20 != 0,
		ValidLifetime: binary.BigEndian.Uint32(d[2:]), PreferredLifetime: binary.BigEndian.Uint32(d[6:]),
	}, true
}

// Append appends the option to b.
func (p PrefixInfo) Append(b Options) Options {
	b = append(b, OptionPrefix, 30, byte(p.Prefix.Bits()), bit(p.OnLink, 0x80)|bit(p.Autonomous, 0x40)|bit(p.RouterAddress, 0x20))
	b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, p.ValidLifetime), p.PreferredLifetime)
	return appendAddr(append(b, 0, 0, 0, 0), p.Prefix.Addr())
}

// RouteInfo is the Route Information option (RFC 6550 section 6.7.5).
type RouteInfo struct {
	Prefix     netip.Prefix
	Preference int8   // -1, 0 or 1
	Lifetime   uint32 // seconds
}

// Route reads a Route Information option.
func (o Option) Route() (RouteInfo, bool) {
	if !o.is(OptionRoute) {
		return RouteInfo{}, false
	}
	d := o.Data
	return RouteInfo{Prefix: prefixAt(d[6:], d[0]), Preference: int8(d[1]<<3) >> 6, Lifetime: binary.BigEndian.Uint32(d[2:])}, true
}

// Append appends the option to b.
func (r RouteInfo) Append(b Options) Options {
	b = append(b, OptionRoute, 6+prefixLen(r.Prefix), byte(r.Prefix.Bits()), byte(r.Preference&3)<<3)
	return appendPrefix(binary.BigEndian.AppendUint32(b, r.Lifetime), r.Prefix)
}

// Target is the RPL Target option (RFC 6550 section 6.7.7).
type Target struct {
	Flags  uint8
	Prefix netip.Prefix
}

// Target reads an RPL Target option.
func (o Option) Target() (Target, bool) {
	if !o.is(OptionTarget) {
		return Target{}, false
	}
	return Target{Flags: o.Data[0], Prefix: prefixAt(o.Data[2:], o.Data[1])}, true
}

// Append appends the option to b.
func (t Target) Append(b Options) Options {
	return appendPrefix(append(b, OptionTarget, 2+prefixLen(t.Prefix), t.Flags, byte(t.Prefix.Bits())), t.Prefix)
}

// Transit is the Transit Information option (RFC 6550 section 6.7.8). It
// applies to the run of Targets before it.
type Transit struct {
	Flags        uint8 // with E
	PathControl  uint8
	PathSequence Sequence
	Lifetime     uint8      // in the DODAG's units; 0 withdraws, 255 is infinite
	Parent       netip.Addr // valid in non-storing mode
}

// Transit reads a Transit Information option.
func (o Option) Transit() (Transit, bool) {
	if !o.is(OptionTransit) {
		return Transit{}, false
	}
	d := o.Data
	t := Transit{Flags: d[0], PathControl: d[1], PathSequence: Sequence(d[2]), Lifetime: d[3]}
	if len(d) > 4 {
		t.Parent = addrAt(d[4:])
	}
	return t, true
}

// Append appends the option to b.
func (t Transit) Append(b Options) Options {
	b = append(b, OptionTransit, 4+bit(t.Parent.IsValid(), 16), t.Flags, t.PathControl, byte(t.PathSequence), t.Lifetime)
	return appendTail(b, t.Parent, nil)
}

// Solicited is the Solicited Information option (RFC 6550 section 6.7.9): only
// nodes that match each field whose flag is set answer the DIS.
type Solicited struct {
	MatchVersion, MatchInstance, MatchDODAG bool

	Instance uint8
	DODAG    netip.Addr
	Version  Sequence
}

// Solicited reads a Solicited Information option.
func (o Option) Solicited() (Solicited, bool) {
	if !o.is(OptionSolicited) {
		return Solicited{}, false
	}
	d := o.Data
	return Solicited{
		MatchVersion: d[1]&0x80 != 0, MatchInstance: d[1]&0x40 != 0, MatchDODAG: d[1]&0x20 != 0,
		Instance: d[0], DODAG: addrAt(d[2:]), Version: Sequence(d[18]),
	}, true
}

// Append appends the option to b.
func (s Solicited) Append(b Options) Options {
	b = append(b, OptionSolicited, 19, s.Instance, bit(s.MatchVersion, 0x80)|bit(s.MatchInstance, 0x40)|bit(s.MatchDODAG, 0x20))
	return append(appendAddr(b, s.DODAG), byte(s.Version))
}
