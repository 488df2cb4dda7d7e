package convergecast_test

import (
	"fmt"

	"github.com/dodag-go/dodag/rpl/of/flood"
)

// Each protocol's Config embeds the settings.
func Example() {
	of := flood.Default()
	of.Aggregate, of.Announce.Rounds = 4, 5
	fmt.Println(of.Validate())
	of.Packets = 0
	fmt.Println(of.Validate())
	// Output:
	// <nil>
	// aggregate, packets, sources and memory must be above 0
}
