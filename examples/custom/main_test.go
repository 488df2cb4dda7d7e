package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/rpl"
)

const asCommand = "CUSTOM_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// compare runs that command, and returns the mean of a metric in each row.
func compare(t *testing.T, metric string, args ...string) (means []float64) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], append([]string{"compare", "--json", "--seeds", "2"}, args...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), asCommand+"=1"), t.Output()
	out, err := cmd.Output()
	require.NoError(t, err)
	var table struct {
		Rows []struct {
			Metrics map[string]struct{ Mean float64 }
		}
	}
	require.NoError(t, json.Unmarshal(out, &table))
	for _, row := range table.Rows {
		means = append(means, row.Metrics[metric].Mean)
	}
	return means
}

func TestBeaconsFollowAMobileNodeAndAppearInTheReport(t *testing.T) {
	dir := t.TempDir()
	loss := compare(t, "mobile_loss", "corridor", "--set", "speed=0.04", "--vary", "lqe=passive,beacon", "--out", dir)
	assert.Less(t, loss[1], loss[0]/2)
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	require.NoError(t, err)
	assert.Contains(t, string(page), "beacon")
}

func TestSettingsCanBeVaried(t *testing.T) {
	dio := compare(t, "dio", "corridor", "--set", "duration=1h", "--set", "lqe=beacon", "--vary", "strategies.beacon.period=20s,2m")
	assert.Greater(t, dio[0], 2*dio[1])
}

func TestPowerBuildsAWorkingNetwork(t *testing.T) {
	assert.Less(t, compare(t, "loss", "testbed", "--set", "duration=30m", "--vary", "of=power")[0], 0.02)
}

func TestPowerTakesTwoGoodHopsForOnePoorOne(t *testing.T) {
	of := &Power{Exponent: 2}
	poor := of.Through(rpl.Candidate{Rank: 256, MinHopRankIncrease: 256, Link: lqe.Link{ETX: lqe.ToETX(1.5)}})
	good := of.Through(rpl.Candidate{Rank: 512, MinHopRankIncrease: 256, Link: lqe.Link{ETX: lqe.Perfect}})
	assert.EqualValues(t, 832, poor.Cost)
	assert.EqualValues(t, 768, good.Cost)
}
