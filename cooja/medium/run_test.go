package medium_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/cooja"
	"github.com/dodag-go/dodag/cooja/scenario"
)

// BenchmarkRun gives the time for each frame in an hour of 50 nodes, among which
// one more walks without rest. A train of ContikiMAC copies is one frame.
func BenchmarkRun(b *testing.B) {
	const (
		network = `format: 1
duration: 1h
layout: {type: grid, nodes: 50, columns: 10, spacing: 10}
speed: 1
nodes: [{id: 51, loop: bounce, waypoints: [{x: 5, y: 15}, {x: 85, y: 25}]}]
`
		mrm   = "medium: {type: mrm, system_gain: -30}\n"
		lorry = "{width: 12, height: 1, opaque: true, loop: bounce, waypoints: "
	)
	for _, c := range [][2]string{
		{"udgm", "medium: {type: udgm, range: 15, interference_range: 20}\n"},
		{"mrm", mrm},
		{"mrm within 20 m", "medium: {type: mrm, system_gain: -30, interference_range: 20}\n"},
		{"mrm with moving obstacles", mrm + "obstacles: [" +
			lorry + "[{x: 0, y: 4}, {x: 80, y: 4}]}, " + lorry + "[{x: 80, y: 34}, {x: 0, y: 34}]}]\n"},
	} {
		b.Run(c[0], func(b *testing.B) {
			s, err := scenario.Parse("walk", []byte(network+c[1]), scenario.Catalog{})
			require.NoError(b, err)
			run := func(tap func(cooja.Frame)) {
				cfg, err := s.Config(1)
				require.NoError(b, err)
				cfg.Tap = tap
				_, err = cooja.Run(b.Context(), cfg)
				require.NoError(b, err)
			}
			frames := 0
			run(func(f cooja.Frame) {
				if f.Copy == 0 {
					frames++
				}
			})
			for b.Loop() {
				run(nil)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*frames), "ns/frame")
		})
	}
}
