package cpn

import (
	"net/netip"
	"slices"

	"github.com/dodag-go/dodag/rpl/of/internal/kit"
)

// target is what routes and mailboxes are kept for.
type target struct {
	dst   netip.Addr
	class class
}

// A mailbox holds what acknowledgements have taught a node of one target.
type mailbox struct {
	links     []kit.ShortID // the neighbour that each neuron stands for
	network   network
	threshold float64
}

// learn takes the reward of a smart packet that left over the link to next.
func (m *mailbox) learn(next kit.ShortID, reward, alpha float64) {
	const rounding = 1e-6 // the threshold only ever comes near a steady reward
	if m.threshold == 0 {
		m.threshold = reward
	}
	if j := m.neuron(next); reward >= m.threshold*(1-rounding) {
		m.network.reward(j, reward)
	} else {
		m.network.punish(j, reward)
	}
	m.threshold = alpha*m.threshold + (1-alpha)*reward
}

// lost takes note of a smart packet that left over the link to next, and brought
// no answer. It is punished by as much as a packet usually earns.
func (m *mailbox) lost(next kit.ShortID) {
	if j := slices.Index(m.links, next); j >= 0 {
		m.network.punish(j, m.threshold)
	}
}

// neuron returns the neuron of a link. One that has none takes the least excited.
func (m *mailbox) neuron(link kit.ShortID) int {
	j := slices.Index(m.links, link)
	if j < 0 {
		j = slices.Index(m.network.q, slices.Min(m.network.q))
		m.links[j] = link
		m.network.forget(j)
	}
	return j
}

// best returns the link of the most excited neuron among those allowed.
func (m *mailbox) best(allowed []kit.ShortID) (link kit.ShortID, ok bool) {
	most := 0.0
	for j, l := range m.links {
		if q := m.network.q[j]; q > most && slices.Contains(allowed, l) {
			link, most, ok = l, q, true
		}
	}
	return link, ok
}

// mailboxFor returns the mailbox that an answer from next goes into, with a neuron
// for as many neighbours as it may have. It starts afresh when more have appeared.
func (f *forwarder) mailboxFor(t target, next kit.ShortID) *mailbox {
	m, _ := f.mailboxes.Put(t)
	if size := min(f.neighbours.Len(), f.cfg.Neurons); len(m.links) == 0 || len(m.links) < size && !slices.Contains(m.links, next) {
		m.links = append(m.links[:0], next)
		for id := range f.neighbours.All() {
			if id != next && len(m.links) < size {
				m.links = append(m.links, id)
			}
		}
		m.network.reset(len(m.links))
	}
	return m
}
