package lqe_test

import (
	"fmt"

	"github.com/dodag-go/dodag/clock"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/lqe"
)

func ExampleTable() {
	links := lqe.NewTable(lqe.Contiki3(), clock.NewVirtual())
	neighbor := link.Short(2)
	fmt.Println(links.ETX(neighbor))

	links.Sent(link.Report{Dst: neighbor, Status: link.OK, Transmissions: 1})
	fmt.Println(links.ETX(neighbor))

	links.Sent(link.Report{Dst: neighbor, Status: link.NoAck, Transmissions: 5})
	fmt.Println(links.ETX(neighbor))
	// Output:
	// 2.00
	// 1.00
	// 1.90
}
