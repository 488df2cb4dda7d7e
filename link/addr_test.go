package link_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dodag-go/dodag/link"
)

func TestAnAddressAndItsInterfaceIdentifierGiveEachOther(t *testing.T) {
	for text, ip := range map[string]string{
		"00:12:74:01:00:01:01:01": "fe80::212:7401:1:101", // a Sky mote in Cooja
		"00:01:00:01:00:01:00:01": "fe80::201:1:1:1",      // a Cooja mote
		"0x12ab":                  "fe80::ff:fe00:12ab",   // RFC 6282 section 3.2.2
	} {
		a, err := link.ParseAddr(text)
		require.NoError(t, err)
		assert.Equal(t, ip, a.LinkLocal().String())
		assert.Equal(t, text, link.FromIP(netip.MustParseAddr(ip)).String())
	}
}

func FuzzParseAddr(f *testing.F) {
	f.Add("00:12:74:01:00:01:01:01")
	f.Add("0xffff")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := link.ParseAddr(text); err == nil {
			again, err := link.ParseAddr(a.String())
			require.NoError(t, err)
			require.Equal(t, a, again)
		}
	})
}

func ExampleAddr_In() {
	a, _ := link.ParseAddr("00:12:74:02:00:02:02:02")
	fmt.Println(a.In(netip.MustParseAddr("fd00::")))
	// Output: fd00::212:7402:2:202
}
