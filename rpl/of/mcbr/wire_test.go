package mcbr

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzStateAndAnswer(f *testing.F) {
	f.Add((&frame{aim: aim{header: []byte{0}, sink: 3, hasSink: true}, mode: flooding, seq: 9, cost: 2.5, next: 7, named: true}).append(nil))
	f.Add((&answer{goal: 1, cost: 3, packet: packetID{4, 5}, past: 6}).append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		if state, ok := readFrame(b); ok {
			require.Equal(t, b, state.append(nil))
		}
		if a, ok := readAnswer(b); ok {
			require.Equal(t, b, a.append(nil))
		}
	})
}
