package cooja

import (
	"encoding/json"
	"math"
	"reflect"
)

// Value is a measurement. It is NaN, and null in JSON, where it does not apply.
type Value float64

// Null returns the Value that does not apply.
func Null() Value { return Value(math.NaN()) }

// Valid reports whether v applies.
func (v Value) Valid() bool { return !math.IsNaN(float64(v)) }

// MarshalJSON implements [json.Marshaler].
func (v Value) MarshalJSON() ([]byte, error) {
	if !v.Valid() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

// UnmarshalJSON implements [json.Unmarshaler].
func (v *Value) UnmarshalJSON(data []byte) error {
	*v = Null() // null leaves a float64 as it is
	return json.Unmarshal(data, (*float64)(v))
}

// quotient returns a/b, which does not apply if b is 0.
func quotient[A, B ~int | ~int64 | ~float64](a A, b B) Value {
	if b == 0 {
		return Null()
	}
	return Value(float64(a) / float64(b))
}

// Metric is one field of [Metrics] with its description.
type Metric struct {
	Name  string // as in JSON
	Unit  string // "ms", "mJ", "s", "hops", "ratio", or empty
	Doc   string
	Value Value
}

// List returns every metric, always in the same order.
func (m Metrics) List() []Metric {
	var list []Metric
	for f, v := range reflect.ValueOf(m).Fields() {
		list = append(list, Metric{f.Tag.Get("json"), f.Tag.Get("unit"), f.Tag.Get("doc"), Value(v.Float())})
	}
	return list
}

// UnmarshalJSON implements [json.Unmarshaler]. A metric that the data lacks,
// because an earlier version wrote it, does not apply.
func (m *Metrics) UnmarshalJSON(data []byte) error {
	for _, v := range reflect.ValueOf(m).Elem().Fields() {
		v.SetFloat(math.NaN())
	}
	type fields Metrics // without this method
	return json.Unmarshal(data, (*fields)(m))
}
