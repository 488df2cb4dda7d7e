// Package rpl is the routing protocol of RFC 6550, with the hop-by-hop option
// of RFC 6553, source routes of RFC 6554, OF0 and MRHOF.
//
// A [Router] is one node's share of the protocol. It is given the objective
// functions that it knows, and joins each instance whose DIOs name one of them.
// It becomes a root for each [Root] that it is given. Like the layers below, it
// is a state machine that one goroutine owns.
//
// The messages ([DIS], [DIO], [DAO], [DAOAck]) and their [Options] can be used
// without a Router. Decoding checks the whole message and allocates nothing;
// encoding what was decoded gives the same bytes.
package rpl
