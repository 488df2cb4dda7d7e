package sixlowpan_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/dodag-go/dodag/ipv6"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/sixlowpan"
)

func Example() {
	const src, dst link.Addr = 0x0012740100010101, 0x0012740200020202
	packet := ipv6.NewUDP(netip.AddrPortFrom(src.LinkLocal(), 0xf0b1), netip.AddrPortFrom(dst.LinkLocal(), 0xf0b2), 64, []byte("hello"))

	var c sixlowpan.Compressor
	headers, n, err := c.Compress(nil, packet, src, dst, 104)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(n, "bytes of headers became", len(headers))

	expanded, _, err := sixlowpan.Expander{}.Expand(nil, append(headers, packet[n:]...), src, dst, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ipv6.Packet(expanded).Src())
	// Output:
	// 48 bytes of headers became 6
	// fe80::212:7401:1:101
}
