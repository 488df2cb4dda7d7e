package ipv6

import (
	"fmt"
	"time"
)

// Config holds the settings of a [Stack].
type Config struct {
	HopLimit      uint8         `key:"hop_limit" doc:"Hop limit of the node's own packets." min:"1"`
	MTU           int           `key:"mtu" doc:"Longest packet that a node originates or takes from the uplink, in bytes, before RPL adds its headers." min:"128" max:"1500"`
	ErrorInterval time.Duration `key:"error_interval" doc:"Least mean time between ICMPv6 errors." min:"1ms"`
	ErrorBurst    int           `key:"error_burst" doc:"ICMPv6 errors that may go in a row; 0 sends none." min:"0" max:"1000"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config {
	return Config{HopLimit: 64, MTU: MinMTU, ErrorInterval: time.Second, ErrorBurst: 4}
}

// Validate reports the first setting that is out of range.
func (c Config) Validate() error {
	switch {
	case c.HopLimit == 0:
		return fmt.Errorf("hop_limit is %d, and must be at least 1", c.HopLimit)
	case c.MTU < 128 || c.MTU > 1500:
		return fmt.Errorf("mtu is %d, and must be from 128 to 1500", c.MTU)
	case c.ErrorInterval < time.Millisecond:
		return fmt.Errorf("error_interval is %v, and must be at least 1ms", c.ErrorInterval)
	case c.ErrorBurst < 0 || c.ErrorBurst > 1000:
		return fmt.Errorf("error_burst is %d, and must be from 0 to 1000", c.ErrorBurst)
	}
	return nil
}
