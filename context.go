package dodag

import (
	"net/netip"
	"slices"
)

// A contextRule chooses compression context 0 from the node's addresses.
type contextRule struct {
	mode       ContextMode
	configured netip.Prefix
	addrs      []netip.Addr // the global ones, oldest first
	dodag      netip.Addr   // the id of the first instance's
}

func newContextRule(cfg *Config) contextRule {
	r := contextRule{mode: cfg.Context}
	if len(cfg.SixLoWPAN.Contexts) > 0 {
		r.configured = cfg.SixLoWPAN.Contexts[0]
	}
	return r
}

func (r *contextRule) update(a netip.Addr, added bool) {
	if !added {
		r.addrs = slices.DeleteFunc(r.addrs, func(b netip.Addr) bool { return a == b })
	} else if !a.IsLinkLocalUnicast() {
		r.addrs = append(r.addrs, a)
	}
}

// newest returns the global address that was added last, if there is one.
func (r *contextRule) newest(otherwise netip.Addr) netip.Addr {
	if len(r.addrs) == 0 {
		return otherwise
	}
	return r.addrs[len(r.addrs)-1]
}

// choose returns context 0, and whether every neighbour is sure to share it.
func (r *contextRule) choose() (prefix netip.Prefix, shared bool) {
	if r.mode == ContextFixed || len(r.addrs) == 0 {
		return r.configured, true
	}
	// A root that changes its prefix keeps its DODAGID. If that lies in the
	// configured context, Contiki nodes go on compressing it.
	inUse := r.configured.Contains(r.dodag) || slices.ContainsFunc(r.addrs, r.configured.Contains)
	if r.mode == ContextAuto && inUse {
		return r.configured, !slices.ContainsFunc(r.addrs, func(a netip.Addr) bool { return !r.configured.Contains(a) })
	}
	return netip.PrefixFrom(r.newest(netip.Addr{}), 64).Masked(), r.mode == ContextPrefix
}

func (s *Stack) addrChanged(a netip.Addr, added bool) {
	s.context.update(a, added)
	s.applyContext()
	if s.log != nil {
		s.log.Info("address changed", "addr", a, "added", added)
	}
}

// followDODAG tells the rule of the DODAG that the node is in now.
func (s *Stack) followDODAG() {
	if id := s.router.Status().DODAG; id != s.context.dodag {
		s.context.dodag = id
		s.applyContext()
	}
}

func (s *Stack) applyContext() {
	// Either call fails only for a prefix that is not IPv6.
	if prefix, shared := s.context.choose(); shared {
		_ = s.lowpan.SetContext(0, prefix)
	} else {
		_ = s.lowpan.SetReceiveContext(0, prefix)
	}
}
