package rpl

import (
	"encoding/binary"
	"iter"
)

// The types of routing metric objects that this package computes (RFC 6551).
const (
	MetricEnergy   = 2
	MetricHopCount = 3
	MetricETX      = 7
)

// A MetricObject is one object of a DAG Metric Container (RFC 6551 section 2.1).
type MetricObject struct {
	Type  uint8
	Flags uint16 // P, C, O, R, the aggregation and the precedence
	Body  []byte
}

const (
	constraintFlag   = 0x0200
	aggregateMinimum = 0x20
)

// Metrics yields the objects of a DAG Metric Container, and none for another option.
func (o Option) Metrics() iter.Seq[MetricObject] {
	return func(yield func(MetricObject) bool) {
		for m, rest, ok := cutMetric(o.Data); ok && o.Type == OptionMetrics && yield(m); {
			m, rest, ok = cutMetric(rest)
		}
	}
}

func cutMetric(b []byte) (m MetricObject, rest []byte, ok bool) {
	if len(b) < 4 || len(b) < 4+int(b[3]) {
		return m, nil, false
	}
	end := 4 + int(b[3])
	return MetricObject{Type: b[0], Flags: binary.BigEndian.Uint16(b[1:]), Body: b[4:end:end]}, b[end:], true
}

// A Metric is a path's cost as a DIO carries it: one aggregated object with a
// body of 16 bits, which is all that Contiki reads. The zero Metric is none.
type Metric struct {
	Type uint8
	// Value is the object's body. For MetricHopCount and MetricEnergy that is a
	// byte of flags and then the figure.
	Value uint16
}

// Metric returns the value of m, unless it is a constraint or not of 16 bits.
func (m MetricObject) Metric() (Metric, bool) {
	if len(m.Body) != 2 || m.Flags&constraintFlag != 0 {
		return Metric{}, false
	}
	return Metric{Type: m.Type, Value: binary.BigEndian.Uint16(m.Body)}, true
}

// Append appends a DAG Metric Container that holds m to b. It declares energy
// the minimum along the path, and any other metric the sum.
func (m Metric) Append(b Options) Options {
	return append(b, OptionMetrics, 6, m.Type, 0, bit(m.Type == MetricEnergy, aggregateMinimum), 2, byte(m.Value>>8), byte(m.Value))
}
