// Package diffusion is one-phase pull Directed Diffusion as an objective
// function, in the two forms with which Förster and Murphy compare FROMS. A node
// with a socket in a multicast group is a sink. Its regular announcements are its
// interests, and set up the gradients that data follows.
//
// docs/froms.md describes the formats.
package diffusion

import (
	"github.com/dodag-go/dodag/rpl"
	"github.com/dodag-go/dodag/rpl/of/internal/kit"
	"github.com/dodag-go/dodag/rpl/of/internal/sinks"
	"github.com/dodag-go/dodag/rpl/of/multicast"
)

// Config is the objective function. Start from [Unicast] or [Multicast].
type Config struct {
	rpl.Ranked
	multicast.Settings `key:",inline"`

	shares bool
}

// Unicast returns uDD. A node keeps one gradient for each sink until its next
// announcement, and each sink gets a copy of its own.
func Unicast() *Config { return &Config{Settings: multicast.DefaultSettings()} }

// Multicast returns mDD. A node keeps all gradients, leaves out neighbours that
// have failed, and serves as many sinks as it can through one next hop.
func Multicast() *Config { return &Config{Settings: multicast.DefaultSettings(), shares: true} }

// Name returns "udd" or "mdd".
func (c *Config) Name() string {
	if c.shares {
		return "mdd"
	}
	return "udd"
}

// CodePoint returns 0xff07 for uDD and 0xff08 for mDD.
func (c *Config) CodePoint() uint16 {
	if c.shares {
		return kit.CodeMulticastDiffusion
	}
	return kit.CodeUnicastDiffusion
}

// Overhears returns false: what neighbours need to hear is broadcast.
func (*Config) Overhears() bool { return false }

// Multicasts returns true.
func (*Config) Multicasts() bool { return true }

// NewForwarder implements [rpl.Forwarding].
func (c *Config) NewForwarder(env rpl.ForwarderEnv) rpl.Forwarder {
	if c.shares {
		p := new(shared)
		p.node = sinks.New(env, c.Settings, sinks.Traits{}, p)
		return p.node
	}
	p := new(separate)
	p.node = sinks.New(env, c.Settings, sinks.Traits{Unicast: true}, p)
	return p.node
}
