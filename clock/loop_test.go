package clock_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/clock"
)

func TestALoopKeepsItsPace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := clock.NewVirtual()
		loop, start := clock.NewLoop(v), time.Now()
		rang := make(chan time.Duration, 1)
		timer := v.NewTimer(func() { rang <- time.Since(start) })
		timer.Reset(time.Minute)
		go loop.Run(t.Context())
		assert.Equal(t, time.Minute, <-rang)

		require.NoError(t, loop.Do(func() { loop.SetSpeed(10); timer.Reset(time.Minute) }))
		assert.Equal(t, 66*time.Second, <-rang)

		require.NoError(t, loop.Do(func() { loop.SetSpeed(0); timer.Reset(time.Second) }))
		time.Sleep(3 * time.Hour)
		require.NoError(t, loop.Do(func() { assert.Equal(t, 2*time.Minute, v.Now(), "paused") }))
		assert.Empty(t, rang)
	})
}

func TestPostedWorkSeesThePresentTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		loop := clock.NewLoop(clock.NewVirtual())
		go loop.Run(t.Context())
		time.Sleep(90 * time.Minute)
		require.NoError(t, loop.Do(func() { assert.Equal(t, 90*time.Minute, loop.Clock().Now()) }))
	})
}

func TestALoopThatCannotKeepUpStillAnswers(t *testing.T) {
	v := clock.NewVirtual()
	var endless clock.Timer
	endless = v.NewTimer(func() { endless.Reset(0) })
	endless.Reset(0)
	loop := clock.NewLoop(v)
	go loop.Run(t.Context())
	require.NoError(t, loop.Do(func() { assert.NotZero(t, v.Events()) }))
}

func TestAStoppedLoopRefusesWork(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	stop()
	loop := clock.NewLoop(clock.NewVirtual())
	loop.Run(ctx)
	<-loop.Done()
	require.ErrorIs(t, loop.Post(func() {}), clock.ErrStopped)
	require.ErrorIs(t, loop.Do(func() { t.Error("it ran") }), clock.ErrStopped)
}
