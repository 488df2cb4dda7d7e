package medium

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/dodag-go/dodag/cooja/mobility"
)

// BenchmarkLink works out the links of a node that walks through a grid of 49,
// 10 m apart. Each call has a new position and a new time, so nothing is cached.
func BenchmarkLink(b *testing.B) {
	mrm := DefaultMRM()
	mrm.SystemGain = -30
	deep := *mrm
	deep.MaxInteractions, deep.MaxRefractions, deep.MaxDiffractions = 2, 2, 1
	path, _ := mobility.Waypoints{Points: []mobility.Point{{Y: 24}, {X: 60, Y: 24}}, Speed: 1, Loop: mobility.Bounce}.New()
	moving := []Obstacle{{Width: 12, Height: 2, Opaque: true, Path: path}, {X: 20, Y: 34, Width: 12, Height: 2}}
	scattered := func(n int, side float64) []Obstacle {
		r := rand.New(rand.NewPCG(1, 2))
		obstacles := make([]Obstacle, n)
		for i := range obstacles {
			obstacles[i] = Obstacle{X: 30 + (r.Float64()-0.5)*side, Y: 30 + (r.Float64()-0.5)*side, Width: 4, Height: 0.3}
		}
		return obstacles
	}
	for _, c := range []struct {
		name      string
		factory   Factory
		obstacles []Obstacle
	}{
		{"udgm", &UDGM{Range: 15, InterferenceRange: 20}, nil},
		{"mrm", mrm, nil},
		{"mrm/2 obstacles, one moving", mrm, moving},
		{"mrm/20 obstacles", mrm, scattered(20, 60)},
		{"mrm/20 obstacles, diffraction", &deep, scattered(20, 60)},
		{"mrm/1000 obstacles", mrm, scattered(1000, 500)},
	} {
		b.Run(c.name, func(b *testing.B) {
			m := build(b, c.factory, c.obstacles...)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				walker, peer := site(0, float64(i%601)/10, 29), site(1, float64(i%7*10), float64(i/7%7*10))
				if l, ok := m.Link(walker, peer, 0, time.Duration(i)*10*time.Millisecond); ok {
					m.Receive(l, Frame{Key: uint64(i) * 0x9e3779b97f4a7c15})
				}
			}
		})
	}
}
