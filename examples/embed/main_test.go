package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheManualShowsThisProgram(t *testing.T) {
	program, err := os.ReadFile("main.go")
	require.NoError(t, err)
	assert.Less(t, strings.Count(string(program), "\n"), 30)
	for _, name := range []string{"README.md", "docs/embedding.md"} {
		page, err := os.ReadFile("../../" + name)
		require.NoError(t, err)
		assert.Contains(t, string(page), "```go\n"+string(program)+"```", name)
	}
}
