package rpl

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// Fault 7.
func TestLollipopOrdersEveryPairConsistently(t *testing.T) {
	for a := range 256 {
		old, near := Sequence(a), map[Sequence]bool{}
		for c, n := old.Next(), 1; n <= 16; c, n = c.Next(), n+1 {
			near[c] = true
		}
		for b := range 256 {
			c := Sequence(b)
			after, before := c.After(old), old.After(c)
			switch {
			case after && before:
				t.Fatalf("%d and %d are each after the other", a, b)
			case near[c] && !after:
				t.Fatalf("%d is not after %d", b, a)
			case (a < 128) == (b < 128) && after && !near[c]:
				t.Fatalf("%d is after %d, outside the window", b, a)
			case (a < 128) != (b < 128) && !after && !before:
				t.Fatalf("%d and %d, in different parts, are not ordered", a, b)
			}
		}
	}
}

func TestLollipopWrapsAtBothEnds(t *testing.T) {
	assert.Equal(t, Sequence(241), InitialSequence.Next())
	assert.Equal(t, Sequence(0), Sequence(255).Next())
	assert.Equal(t, Sequence(0), Sequence(127).Next())
	// The examples of RFC 6550 section 7.2.
	assert.True(t, Sequence(240).After(5))
	assert.True(t, Sequence(5).After(250))
}
