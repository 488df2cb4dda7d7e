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
	page, err := os.ReadFile("../../docs/embedding.md")
	require.NoError(t, err)
	assert.Contains(t, string(page), "```go\n"+string(program)+"```")
}
