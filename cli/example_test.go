package cli_test

import (
	"time"

	"github.com/dodag-go/dodag/cli"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe"
)

// Quiet is a strategy's settings. Its tags make the key strategies.quiet.period.
type Quiet struct {
	Period time.Duration `key:"period" doc:"Time between probes." min:"1s"`
}

func (*Quiet) Name() string             { return "quiet" }
func (*Quiet) NeedsRSSI() bool          { return false }
func (*Quiet) New(lqe.Env) lqe.Strategy { return lqe.Base{} }

// With this as its main, "PROGRAM compare corridor" has a fifth row.
func ExampleMain() {
	cli.Main(scenario.Catalog{Strategies: []lqe.Factory{&Quiet{Period: time.Minute}}})
}
