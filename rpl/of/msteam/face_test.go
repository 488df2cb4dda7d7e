package msteam

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func FuzzWalks(f *testing.F) {
	f.Add(appendWalks(nil, []walk{{set: 1, length: 30, from: 1, to: 2}, {set: 6, length: 2}}), uint8(3))
	f.Fuzz(func(t *testing.T, b []byte, targets uint8) {
		if walks, ok := decodeWalks(nil, b, int(targets%25)); ok {
			assert.Equal(t, string(b), string(appendWalks(nil, walks)))
		}
	})
}
