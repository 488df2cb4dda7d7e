package medium_test

import (
	"fmt"
	"log"

	"github.com/dodag-go/dodag/cooja/medium"
)

// A wall of 50 cm stands 10 m from the sender.
func Example() {
	settings := medium.DefaultMRM()
	settings.SystemGain = -28
	m, err := settings.New(medium.Env{Obstacles: []medium.Obstacle{{X: 10, Y: -10, Width: 0.5, Height: 20}}})
	if err != nil {
		log.Fatal(err)
	}
	for _, x := range []float64{9, 12, 18} {
		l, _ := m.Link(medium.Site{ID: 1}, medium.Site{ID: 2, Point: medium.Point{X: x}}, 0, 0)
		fmt.Printf("%2.0f m: %.1f dBm, %.0f %% arrive\n", x, l.RSSI, 100*l.PRR)
	}
	// Output:
	//  9 m: -86.3 dBm, 100 % arrive
	// 12 m: -94.1 dBm, 48 % arrive
	// 18 m: -97.6 dBm, 5 % arrive
}
