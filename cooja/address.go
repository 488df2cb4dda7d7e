package cooja

import "github.com/dodag-go/dodag/link"

// AddressStyle says how a node's id becomes its link-layer address.
type AddressStyle uint8

// The addresses that motes have in Cooja, for id 0xHHLL.
const (
	SkyAddresses       AddressStyle = iota // 00:12:74:LL:HH:LL:LL:LL
	CoojaMoteAddresses                     // HH:LL four times
)

// Addr returns the address of the node with that id.
func (a AddressStyle) Addr(id int) link.Addr {
	high, low := link.Addr(id>>8&0xff), link.Addr(id&0xff)
	if a == CoojaMoteAddresses {
		return (high<<8 | low) * 0x0001_0001_0001_0001
	}
	return 0x0012_7400_0000_0000 | low<<32 | high<<24 | low*0x01_0101
}
