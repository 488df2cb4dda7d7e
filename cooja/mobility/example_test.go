package mobility_test

import (
	"fmt"
	"log"
	"time"

	"github.com/dodag-go/dodag/cooja/mobility"
)

// A node walks 10 m, rests for five seconds, and walks back.
func Example() {
	walk, err := mobility.Waypoints{
		Points: []mobility.Point{{X: 0}, {X: 10}},
		Speed:  1,
		Pause:  5 * time.Second,
		Loop:   mobility.Bounce,
	}.New()
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range []time.Duration{4 * time.Second, 12 * time.Second, 20 * time.Second} {
		fmt.Println(t, walk.Leg(t).At(t))
	}
	// Output:
	// 4s {4 0}
	// 12s {10 0}
	// 20s {5 0}
}
