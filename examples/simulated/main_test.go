package main

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"
)

func TestReadingsReachTheCollector(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		require.NoError(t, run(t.Context(), &out))
		require.Equal(t, `received "reading 1" from fd00::204:4:4:4
received "reading 2" from fd00::204:4:4:4
received "reading 3" from fd00::204:4:4:4
`, out.String())
	})
}
