package mac802154_test

import (
	"fmt"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

func Example() {
	out := mac802154.Header{
		Type: mac802154.FrameData, Version: mac802154.Version2006, Seq: 7,
		DstPAN: 0xabcd, SrcPAN: 0xabcd, Dst: link.Broadcast, Src: 0x0012740100010101,
	}
	frame := append(out.Append(nil), "hello"...)

	var in mac802154.Header
	n, err := in.Decode(frame)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v %v > %v: %s\n", in.Type, in.Src, in.Dst, frame[n:])
	// Output: data 00:12:74:01:00:01:01:01 > 0xffff: hello
}
