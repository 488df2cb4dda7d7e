package released

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the listings in testdata")

const updateCommand = "go test ./internal/released -update"

// checkListing holds lines against the listing of that name. Each line is one
// thing that a program may rely on, so a change shows as a line that is gone.
func checkListing(t *testing.T, name string, lines []string) {
	t.Helper()
	require.NotEmpty(t, lines)
	lines = slices.Compact(slices.Sorted(slices.Values(lines)))
	path := filepath.Join("testdata", name+".txt")
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644))
	}
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	listed := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	if gone := without(listed, lines); len(gone) > 0 {
		t.Errorf("removed or changed, which breaks programs if it was released:\n%s", strings.Join(gone, "\n"))
	}
	if added := without(lines, listed); len(added) > 0 {
		t.Errorf("not yet in %s; if it is meant to stay for good, run %s\n%s", path, updateCommand, strings.Join(added, "\n"))
	}
}

func without(lines, others []string) []string {
	known := map[string]bool{}
	for _, line := range others {
		known[line] = true
	}
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return known[line] })
}

func TestAChangedLineIsBothGoneAndNew(t *testing.T) {
	before, after := []string{"func A()", "func B(int)"}, []string{"func A()", "func B(uint)"}
	assert.Equal(t, []string{"func B(int)"}, without(before, after))
	assert.Equal(t, []string{"func B(uint)"}, without(after, before))
}
