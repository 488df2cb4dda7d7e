package ndp_test

import (
	"fmt"
	"net/netip"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/ndp"
)

func Example() {
	sent := ndp.Message{Type: ipv6.ICMPNeighborAdvertisement, Target: netip.MustParseAddr("fe80::1"), LinkAddr: 0x0012740100010101, Solicited: true}
	m, err := ndp.ParseMessage(sent.Type, sent.Append(nil))
	fmt.Println(m.Target, "is at", m.LinkAddr, err)
	// Output: fe80::1 is at 00:12:74:01:00:01:01:01 <nil>
}
