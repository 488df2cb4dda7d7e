// Custom is the dodag command with a link-quality strategy and an objective
// function of its own. Every command, report and key knows them:
//
//	go run ./custom compare corridor --vary lqe=rl-probe,beacon --out results
//	go run ./custom compare corridor --set lqe=beacon --vary strategies.beacon.period=30s,2m
//	go run ./custom compare testbed --vary of=mrhof,power
package main

import (
	"time"

	"github.com/dodag-go/dodag/cli"
	"github.com/dodag-go/dodag/cooja/scenario"
	"github.com/dodag-go/dodag/lqe"
	"github.com/dodag-go/dodag/rpl"
)

func main() { cli.Main(catalog()) }

// catalog holds the plug-ins with their default settings.
func catalog() scenario.Catalog {
	return scenario.Catalog{
		Strategies: []lqe.Factory{&Beacon{Period: time.Minute, Misses: 2, Margin: 3}},
		Objectives: []rpl.ObjectiveFunction{&Power{Exponent: 2, Threshold: 1}},
	}
}
