package capture

import (
	"hash/crc32"
	"net/netip"
	"slices"
	"time"

	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
	"github.com/dodag-go/dodag/rpl"
)

// Bounds of a [Survey].
const (
	maxNodes     = 1 << 16
	maxDODAGs    = 1024
	maxInstances = 8 // of one node
	maxProblems  = 64
)

// A Survey gathers a [Summary] from frames, in bounded memory. The zero value is empty.
type Survey struct {
	sum         Summary
	nodes       map[link.Addr]*Node
	first, last time.Duration
}

// Add takes the next frame into account.
func (s *Survey) Add(f *Frame) {
	s.sum.Frames++
	s.first, s.last = min(s.first, f.Elapsed), max(s.last, f.Elapsed)
	if f.Err != nil {
		s.addProblem(f)
	}
	sender := f.MAC.Src
	switch {
	case f.FCS == Bad:
		return
	case f.HasMAC && f.MAC.Type == mac802154.FrameAck:
		s.sum.Acks++
		return
	case !f.HasMAC && f.Packet != nil && !f.Packet.Src().IsUnspecified():
		sender = link.FromIP(f.Packet.Src())
	case !f.HasMAC || sender == 0:
		return
	}
	n := s.node(sender)
	if n == nil {
		return
	}
	n.Frames++
	if n.repeats(f) {
		s.sum.Repeats++
		return
	}
	switch {
	case f.HasRPL:
		s.addControl(n, f)
	case f.Packet != nil:
		n.Data++
		if h, ok := f.hopOption(); ok && !h.Down && f.HasMAC && f.MAC.Dst != link.Broadcast {
			if m := s.membership(n, h.Instance); m != nil && !m.fromDAO {
				m.setParent(f.MAC.Dst)
			}
		}
	}
}

// repeats reports whether f is a retry or a ContikiMAC copy of a recent frame.
func (n *Node) repeats(f *Frame) bool {
	if !f.HasMAC || f.MAC.NoSeq {
		return false
	}
	mark := frameMark{dst: f.MAC.Dst, seq: f.MAC.Seq, length: f.Length, offset: f.Lowpan.Offset, tag: f.Lowpan.Tag}
	if !f.Lowpan.Fragment { // a repeated last fragment has no packet
		mark.sum = crc32.ChecksumIEEE(f.Packet)
	}
	const window = 20 * time.Second
	if (f.Time - n.marked).Abs() > window {
		clear(n.marks[:])
	}
	if slices.Contains(n.marks[:], mark) {
		return true
	}
	copy(n.marks[1:], n.marks[:])
	n.marks[0], n.marked = mark, f.Time
	return false
}

type frameMark struct {
	dst            link.Addr
	length, offset int
	sum            uint32
	tag            uint16
	seq            uint8
}

func (s *Survey) addProblem(f *Frame) {
	reason := f.Err.Error()
	if i := slices.IndexFunc(s.sum.Problems, func(p Problem) bool { return p.Reason == reason }); i >= 0 {
		s.sum.Problems[i].Frames++
	} else if s.room(len(s.sum.Problems), maxProblems) {
		s.sum.Problems = append(s.sum.Problems, Problem{Reason: reason, Frames: 1, First: f.Number})
	}
}

func (s *Survey) room(have, limit int) bool {
	s.sum.Incomplete = s.sum.Incomplete || have >= limit
	return have < limit
}

func (s *Survey) node(a link.Addr) *Node {
	n := s.nodes[a]
	if n == nil && s.room(len(s.nodes), maxNodes) {
		if s.nodes == nil {
			s.nodes = map[link.Addr]*Node{}
		}
		n = &Node{Address: a, Instances: []Membership{}}
		s.nodes[a] = n
	}
	return n
}

func (s *Survey) membership(n *Node, instance uint8) *Membership {
	if n == nil {
		return nil
	}
	i := slices.IndexFunc(n.Instances, func(m Membership) bool { return m.Instance == instance })
	if i < 0 {
		if i = len(n.Instances); !s.room(i, maxInstances) {
			return nil
		}
		n.Instances = append(n.Instances, Membership{Instance: instance})
	}
	return &n.Instances[i]
}

func (s *Survey) addControl(n *Node, f *Frame) {
	switch f.ICMPCode {
	case rpl.CodeDIS:
		n.DIS++
	case rpl.CodeDIO:
		n.DIO++
		s.addDIO(n, &f.DIO)
	case rpl.CodeDAO:
		n.DAO++
		s.addDAO(n, f)
	case rpl.CodeDAOAck:
		n.DAOAck++
	}
}

func (s *Survey) addDIO(n *Node, dio *rpl.DIO) {
	if m := s.membership(n, dio.Instance); m != nil {
		m.DODAG, m.Rank = dio.DODAG, new(dio.Rank)
	}
	i := slices.IndexFunc(s.sum.DODAGs, func(d DODAG) bool { return d.Instance == dio.Instance && d.ID == dio.DODAG })
	if i < 0 {
		if i = len(s.sum.DODAGs); !s.room(i, maxDODAGs) {
			return
		}
		s.sum.DODAGs = append(s.sum.DODAGs, DODAG{Instance: dio.Instance, ID: dio.DODAG})
	}
	d := &s.sum.DODAGs[i]
	config, hasConfig := dodagConfig(dio)
	isRoot := hasConfig && dio.Rank <= rpl.Rank(config.MinHopRankIncrease) || link.FromIP(dio.DODAG) == n.Address
	if isRoot {
		d.Root = new(n.Address)
	}
	if isRoot || d.Root == nil { // others may lag behind
		d.Version, d.Mode = uint8(dio.Version), dio.Mode.String()
		if hasConfig {
			d.CodePoint = new(config.CodePoint)
		}
		if p := announcedPrefix(dio); p.IsValid() {
			d.Prefix = p
		}
	}
}

func (s *Survey) addDAO(sender *Node, f *Frame) {
	_, transit, ok := daoRoute(&f.DAO)
	if ok && transit.Lifetime == 0 { // to a former parent
		return
	}
	child, parent := sender, f.MAC.Dst
	switch dst := f.Packet.Dst(); {
	case transit.Parent.IsValid(): // non-storing: the sender may only be a relay
		child, parent = s.node(link.FromIP(f.Packet.Src())), s.owner(transit.Parent)
	case !dst.IsLinkLocalUnicast():
		return
	case !f.HasMAC:
		parent = link.FromIP(dst)
	}
	if m := s.membership(child, f.DAO.Instance); m != nil {
		m.fromDAO = true
		m.setParent(parent)
	}
}

// owner returns the node with an address; a root's need not hold its EUI-64.
func (s *Survey) owner(a netip.Addr) link.Addr {
	for _, d := range s.sum.DODAGs {
		if d.ID == a && d.Root != nil {
			return *d.Root
		}
	}
	return link.FromIP(a)
}

func (m *Membership) setParent(a link.Addr) {
	if m.Parent != nil && *m.Parent == a {
		return
	}
	if m.Parent != nil {
		m.ParentChanges++
	}
	m.Parent = new(a)
}
