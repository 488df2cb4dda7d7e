// Command dodag simulates 6LoWPAN/RPL networks, compares routing strategies,
// decodes captures and bridges 802.15.4 dongles.
package main

import (
	"github.com/dodag-go/dodag/cli"
	"github.com/dodag-go/dodag/cooja/scenario"
)

func main() { cli.Main(scenario.Catalog{}) }
