package layers_test

import (
	"encoding/hex"
	"fmt"
	"log"

	"github.com/google/gopacket"

	"github.com/dodag-go/dodag/layers"
)

func Example() {
	frame, err := hex.DecodeString("41d807cdabffff0101010001741200" + "7a3b3a1a" +
		"9b010000" + "1ef0010010f00000" + "fd000000000000000000000000000001")
	if err != nil {
		log.Fatal(err)
	}
	// For a file, give the Decoder its link type and pass it to gopacket.NewPacketSource.
	decoder := &layers.Decoder{LinkType: layers.LinkTypeIEEE802154NoFCS}
	packet := gopacket.NewPacket(frame, decoder, gopacket.Default)

	fmt.Println(packet.LinkLayer().LinkFlow().Src())
	fmt.Println(packet.NetworkLayer().NetworkFlow())
	if dio, ok := packet.Layer(layers.LayerTypeDIO).(*layers.DIO); ok {
		fmt.Println("rank", dio.Rank, "in", dio.DODAG)
	}
	// Output:
	// 00:12:74:01:00:01:01:01
	// fe80::212:7401:1:101->ff02::1a
	// rank 256 in fd00::1
}
