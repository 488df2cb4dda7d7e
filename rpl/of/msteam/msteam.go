// Package msteam is MSTEAM, the geographic multicast protocol with which Förster
// and Murphy compare FROMS, as an objective function. A node splits a packet's
// sinks along the minimum spanning tree over itself and them, and sends each
// branch to the neighbour that shortens its tree most for the cost. Where none
// shortens it, the packet walks round a face of the Gabriel graph.
//
// Each node must know its position, as the attributes "x" and "y" in metres; see
// [rpl.Host]. It learns those of its neighbours and of the sinks from the sinks'
// announcements. docs/froms.md describes the formats.
package msteam

import (
	"errors"

	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/internal/kit"
	"github.com/dodag-go/dodag/rpl/of/internal/sinks"
	"github.com/dodag-go/dodag/rpl/of/multicast"
)

// Config is MSTEAM, in which a hop of length d costs 1 + (d/Crossover)^Exponent.
// Start from [Default].
type Config struct {
	Const     `key:",inline"`
	Exponent  float64 `key:"exponent" min:"1" max:"10" doc:"Power of a hop's length by which its cost grows."`
	Crossover float64 `key:"crossover" min:"0.001" max:"1e9" doc:"Length of a hop that costs twice the shortest, in metres."`
}

// Const is MSTEAM-CONST, in which all hops cost the same. Start from [DefaultConst].
type Const struct {
	rpl.Ranked
	multicast.Settings `key:",inline"`
}

// Default returns MSTEAM with a cost that grows with the fourth power beyond 100 m.
func Default() *Config { return &Config{Const: *DefaultConst(), Exponent: 4, Crossover: 100} }

// DefaultConst returns MSTEAM-CONST.
func DefaultConst() *Const { return &Const{Settings: multicast.DefaultSettings()} }

// Validate reports the first setting with which a node cannot work.
func (c *Config) Validate() error {
	if c.Exponent < 1 || c.Crossover <= 0 {
		return errors.New("exponent must be at least 1, and crossover above 0")
	}
	return c.Settings.Validate()
}

// Name returns "msteam".
func (*Config) Name() string { return "msteam" }

// Name returns "msteam-const".
func (*Const) Name() string { return "msteam-const" }

// CodePoint returns 0xff09.
func (*Config) CodePoint() uint16 { return kit.CodeMSTEAM }

// CodePoint returns 0xff0a.
func (*Const) CodePoint() uint16 { return kit.CodeMSTEAMConst }

// Overhears returns false: every frame is a broadcast.
func (*Const) Overhears() bool { return false }

// Multicasts returns true.
func (*Const) Multicasts() bool { return true }

// NewForwarder implements [rpl.Forwarding].
func (c *Config) NewForwarder(env rpl.ForwarderEnv) rpl.Forwarder {
	return c.forwarder(env, &router{exponent: c.Exponent, crossover: c.Crossover})
}

// NewForwarder implements [rpl.Forwarding].
func (c *Const) NewForwarder(env rpl.ForwarderEnv) rpl.Forwarder {
	return c.forwarder(env, new(router))
}

func (c *Const) forwarder(env rpl.ForwarderEnv, r *router) rpl.Forwarder {
	r.node = sinks.New(env, c.Settings, sinks.Traits{Located: true, Revisits: true}, r)
	return r.node
}
