// Package conformance tests RPL in whole simulated networks, and against what
// real Contiki nodes were recorded doing. It holds only tests.
package conformance
