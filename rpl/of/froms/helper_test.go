package froms_test

import (
	"time"

	"github.com/dodag-go/dodag/cooja"
)

const start = 3 * time.Minute // by when the instance has formed

// send makes c a run in which each source sends that many packets.
func send(c *cooja.Config, sources, sinks []int, interval time.Duration, packets int) {
	flow := cooja.DefaultFlow()
	flow.Sources, flow.Sinks, flow.Timing, flow.Size = sources, sinks, cooja.Periodic, 8
	flow.Start, flow.Interval, flow.Stop = start, interval, start+time.Duration(packets)*interval
	c.Flows, c.Duration, c.Record = []cooja.Flow{flow}, flow.Stop+time.Minute, cooja.Record{Packets: true}
}
