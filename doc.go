// Package dodag is a Contiki-compatible 6LoWPAN/RPL node.
//
// A [Node] runs on real time over a radio, and is safe for concurrent use. Its
// UDP sockets are [net.PacketConn] and [net.Conn] values.
//
// A [Stack] is the core inside it: the layers, wired together from a [Config],
// as a state machine without goroutines. The simulator runs stacks on virtual
// time, and [Attach] puts a Node in front of one.
package dodag
