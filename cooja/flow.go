package cooja

import "time"

// MinPayload is the smallest UDP payload of a [Flow]: a packet carries its number.
const MinPayload = 4

// A FlowKind says who sends to whom.
type FlowKind string

// The values of [Flow.Kind].
const (
	Up      FlowKind = "up"      // each source sends to its root
	Down    FlowKind = "down"    // a root sends to each sink, or to every node of its DODAG
	ToSinks FlowKind = "sinks"   // each packet goes to every sink; by multicast if the instance can
	AnySink FlowKind = "anycast" // each packet is for whichever sink the instance reaches
	Pairs   FlowKind = "pairs"   // the i-th source sends to the i-th sink, or to a random node
	OneHop  FlowKind = "one-hop" // the i-th source sends straight to the i-th sink, or to its neighbours in turn
)

// A Timing says when a source sends.
type Timing string

// The values of [Flow.Timing].
const (
	Random   Timing = "random"   // at a random instant of each interval
	Periodic Timing = "periodic" // an interval apart, from a random offset
	Poisson  Timing = "poisson"  // at random, an interval apart on average
	Events   Timing = "events"   // one event an interval, reported at once by the sources near it
)

// Flow is application traffic over UDP. Start from [DefaultFlow].
type Flow struct {
	Kind    FlowKind `key:"kind" enum:"up,down,sinks,anycast,pairs,one-hop" doc:"up: to the root. down: from the root. sinks: to every sink. anycast: to any one sink. pairs: the i-th source to the i-th sink, or to a random node. one-hop: without routing, to the i-th sink or to each neighbour in turn. up with sinks named means sinks."`
	Sources []int    `key:"sources" min:"1" max:"65535" doc:"Ids of the senders; none means every node but the roots and the sinks."`
	Sinks   []int    `key:"sinks" min:"1" max:"65535" doc:"Ids of the receivers."`

	RandomSources int `key:"random_sources" min:"0" doc:"Send from only this many of the sources, drawn for each seed; 0 means all."`
	RandomSinks   int `key:"random_sinks" min:"0" doc:"If no sinks are named, draw this many for each seed."`

	Interval time.Duration `key:"interval" min:"0s" doc:"Time between a source's packets; 0s sends none."`
	Size     int           `key:"size" min:"4" max:"1232" doc:"Bytes of UDP payload."`
	Timing   Timing        `key:"timing" enum:"random,periodic,poisson,events" doc:"random: at a random instant of each interval. periodic: evenly, from a random offset. poisson: exponential gaps. events: the sources within radius of a random source all report at once."`
	Radius   float64       `key:"radius" min:"0" doc:"With events, how far one is noticed, in metres."`
	Start    time.Duration `key:"start" min:"0s" doc:"When the first interval begins."`
	Stop     time.Duration `key:"stop" min:"0s" doc:"When sending ends; 0s is the end of the run."`

	Echo       bool   `key:"echo" doc:"The receiver sends each packet back."`
	Background bool   `key:"background" doc:"The flow loads the network and counts in no delivery metric."`
	Objective  string `key:"of" doc:"The objective function whose instance carries the flow; empty means the scenario's."`
	Message    string `key:"message" doc:"What the objective function is told with each packet, such as MCBR's constraints."`
}

// DefaultFlow returns the usual traffic: from the second minute on, each node
// sends its root 40 bytes at a random instant of each minute.
func DefaultFlow() Flow {
	return Flow{Kind: Up, Interval: time.Minute, Size: 40, Timing: Random, Start: time.Minute}
}
