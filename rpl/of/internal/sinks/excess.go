package sinks

import "net/netip"

// An excess is one sink of a group for which the table had no room. Its
// announcements are passed on without a route, so that sources refuse packets
// for the group and do not leave a sink out in silence.
type excess struct {
	entry entry
	due   bool
}

func (n *Node) isCrowded(group netip.Addr) bool {
	x := n.crowded.Get(group)
	return x != nil && x.entry.lifetime > 0
}

// noteExcess takes the entry of a sink that was not in the table.
func (n *Node) noteExcess(e *entry, admitted bool) {
	x := n.crowded.Get(e.group)
	same := x != nil && x.entry.id == e.id
	switch {
	case admitted:
		if same {
			n.crowded.Delete(e.group)
		}
	case same && Newer(e.round, x.entry.round), !same && e.lifetime > 0 && !n.isCrowded(e.group):
		x, _ = n.crowded.Put(e.group)
		*x = excess{entry: *e, due: true}
		x.entry.metric = Metric{Hops: Unreachable}
		n.schedule()
	}
}
