package froms

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPruningKeepsWhatSavesMost(t *testing.T) {
	tab := table{limit: 2}
	for neighbor, saving := range []float32{3, 1, 2} {
		tab.add(action{neighbor: neighbor, sinks: 3, saving: saving})
	}
	assert.NotNil(t, tab.find(0, 3))
	assert.Nil(t, tab.find(1, 3))
	assert.NotNil(t, tab.find(2, 3))
}

func FuzzFeedback(f *testing.F) {
	f.Add([]byte{9, 0x10, 0, 0, 1, 3}, false, false, uint8(1))
	f.Add([]byte{9, 0x10, 0, 200, 0, 1, 3, 200}, false, true, uint8(1))
	f.Add([]byte{9, 0x10, 0, 0, 1, 3, 0x10, 0}, true, false, uint8(1))
	f.Fuzz(func(t *testing.T, b []byte, cost, battery bool, sinks uint8) {
		if got, as := new(feedback), (format{cost, battery}); got.decode(b, as, int(sinks)) {
			assert.Equal(t, b, got.append(nil, as))
		}
	})
}
