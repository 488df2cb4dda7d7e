package ipv6_test

import (
	"fmt"
	"net/netip"

	"github.com/dodag-go/dodag/ipv6"
)

func Example() {
	p := ipv6.NewUDP(netip.MustParseAddrPort("[fd00::1]:5678"), netip.MustParseAddrPort("[fd00::4]:8765"), 64, []byte("hello"))
	p, err := p.InsertSourceRoute([]netip.Addr{netip.MustParseAddr("fd00::2"), netip.MustParseAddr("fd00::3")})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println("next", p.Dst(), "last", p.FinalDst(), "checksum", p.ChecksumOK())
	// Output: next fd00::2 last fd00::4 checksum true
}
