package rpl

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type message interface {
	Decode([]byte) error
	Append([]byte) []byte
}

func blankMessage(code uint8) (message, *Options) {
	switch code {
	case CodeDIS:
		m := new(DIS)
		return m, &m.Options
	case CodeDIO:
		m := new(DIO)
		return m, &m.Options
	case CodeDAO:
		m := new(DAO)
		return m, &m.Options
	}
	m := new(DAOAck)
	return m, &m.Options
}

// rebuilt reads each option into its value and writes that again.
func rebuilt(opts Options) (out Options) {
	for o := range opts.All() {
		if v, ok := o.Config(); ok {
			out = v.Append(out)
		} else if v, ok := o.Prefix(); ok {
			out = v.Append(out)
		} else if v, ok := o.Route(); ok {
			out = v.Append(out)
		} else if v, ok := o.Target(); ok {
			out = v.Append(out)
		} else if v, ok := o.Transit(); ok {
			out = v.Append(out)
		} else if v, ok := o.Solicited(); ok {
			out = v.Append(out)
		} else if o.Type == OptionMetrics {
			out = appendMetrics(out, slices.Collect(o.Metrics())...)
		} else {
			out = o.Append(out)
		}
	}
	return out
}

func everyOption() Options {
	addr := netip.MustParseAddr("fd00::1")
	o := Option{Type: OptionPad1}.Append(nil)
	o = Metric{Type: MetricETX, Value: 384}.Append(o)
	o = RouteInfo{Prefix: netip.MustParsePrefix("2001:db8::/33"), Preference: -1, Lifetime: 9}.Append(o)
	o = DODAGConfig{Flags: 1, IntervalDoublings: 2, IntervalMin: 3, Redundancy: 4, MaxRankIncrease: 5, MinHopRankIncrease: 6, CodePoint: 7, Lifetime: 8, LifetimeUnit: 9}.Append(o)
	o = Target{Prefix: netip.PrefixFrom(addr, 128)}.Append(o)
	o = Transit{PathControl: 1, PathSequence: 2, Lifetime: 3, Parent: addr}.Append(o)
	o = Solicited{MatchVersion: true, MatchDODAG: true, Instance: 1, DODAG: addr, Version: 2}.Append(o)
	o = PrefixInfo{Prefix: netip.PrefixFrom(addr, 64), Autonomous: true, RouterAddress: true, ValidLifetime: 1, PreferredLifetime: 2}.Append(o)
	return Option{Type: 99, Data: []byte{1, 2, 3}}.Append(o)
}

func everyMessage() [][]byte {
	addr, o := netip.MustParseAddr("fd00::1"), everyOption()
	return [][]byte{
		CodeDIS:    (&DIS{Flags: 1, Reserved: 2, Options: o}).Append(nil),
		CodeDIO:    (&DIO{Instance: 1, Version: 2, Rank: 3, Grounded: true, Mode: Storing, Preference: 5, DTSN: 6, DODAG: addr, Options: o}).Append(nil),
		CodeDAO:    (&DAO{Instance: 1, WantAck: true, Sequence: 2, DODAG: addr, Options: o}).Append(nil),
		CodeDAOAck: (&DAOAck{Instance: 1, Sequence: 2, Status: 3, DODAG: addr, Options: o}).Append(nil),
	}
}

func TestOptionValuesSurviveEncoding(t *testing.T) {
	assert.Equal(t, everyOption(), rebuilt(everyOption()))
}

func TestDecodingAllocatesNothing(t *testing.T) {
	for code, b := range everyMessage() {
		m, opts := blankMessage(uint8(code))
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			if m.Decode(b) != nil {
				t.Error("does not decode")
			}
			for o := range opts.All() {
				o.Prefix()
			}
		}))
	}
}

func TestMalformedMessagesAreRefusedWithTheReason(t *testing.T) {
	for want, b := range map[string][]byte{
		"DAO has 3 of 4 bytes":                {0, 0, 0},
		"DODAGID has 1 of 16 bytes":           {0, 0x40, 0, 0, 1},
		"option 5 runs past the end":          {0, 0, 0, 0, 5, 18, 0},
		"fields of option 5 do not fit its 3": {0, 0, 0, 0, 5, 3, 0, 9, 0},
		"fields of option 6 do not fit its 5": {0, 0, 0, 0, 6, 5, 0, 0, 0, 0, 0},
		"fields of option 2 do not fit its 5": {0, 0, 0, 0, 2, 5, 7, 0, 0, 2, 0},
	} {
		err := new(DAO).Decode(b)
		assert.ErrorIs(t, err, ErrMalformed)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzMessage(f *testing.F) {
	for code, b := range everyMessage() {
		f.Add(uint8(code), b)
	}
	f.Fuzz(func(t *testing.T, code uint8, b []byte) {
		m, opts := blankMessage(code)
		if m.Decode(b) != nil {
			return
		}
		require.Equal(t, b, m.Append(nil))
		once := rebuilt(*opts)
		require.NoError(t, once.check())
		require.True(t, bytes.Equal(once, rebuilt(once)))
	})
}

func FuzzHopOption(f *testing.F) {
	f.Add([]byte{0xe0, 30, 1, 0})
	f.Fuzz(func(t *testing.T, b []byte) {
		var h HopOption
		if h.Decode(b) == nil {
			require.Equal(t, []byte{b[0] & 0xe0, b[1], b[2], b[3]}, h.Append(nil))
		}
	})
}
