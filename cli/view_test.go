package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestViewServesUntilItIsInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	printed, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stdout.Close()
		args := []string{"view", "corridor", "--at", "90s", "--speed", "2", "--set", "lqe=mrpl"}
		status <- (&app{stdout: stdout, stderr: io.Discard}).execute(ctx, args)
	}()
	line, err := bufio.NewReader(printed).ReadString('\n')
	require.NoError(t, err)
	address, err := url.Parse(strings.TrimSpace(line))
	require.NoError(t, err)
	require.Equal(t, "127.0.0.1", address.Hostname())

	type state struct {
		Time, Speed float64
		Strategy    string
	}
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		response, err := http.Get(address.JoinPath("api/state").String())
		require.NoError(t, err)
		defer response.Body.Close()
		var got state
		require.NoError(t, json.NewDecoder(response.Body).Decode(&got))
		assert.Equal(t, state{90, 2, "mrpl"}, got)
	}, time.Minute, 20*time.Millisecond)

	var errs strings.Builder
	second := &app{stdout: io.Discard, stderr: &errs}
	assert.Equal(t, exitFailure, second.execute(ctx, []string{"view", "corridor", "--port", address.Port()}))
	assert.Contains(t, errs.String(), "choose another --port")

	interrupt()
	assert.Zero(t, <-status)
}

func TestViewRefusesBadFlags(t *testing.T) {
	for flag, want := range map[string]string{
		"--at=900h": "--at: 900h0m0s is not within the run", "--speed=NaN": "--speed: a speed is from", "--port=70000": "out of range",
	} {
		var errs strings.Builder
		assert.Equal(t, exitUsage, (&app{stdout: io.Discard, stderr: &errs}).execute(t.Context(), []string{"view", "corridor", flag}))
		assert.Contains(t, errs.String(), want)
	}
}
