// Package sixlowpan carries IPv6 over IEEE 802.15.4: header compression
// (RFC 6282) and fragmentation (RFC 4944).
//
// A [Link] joins an IPv6 stack to a MAC. [Header], [Compressor], [Expander] and
// [Reassembler] are its parts, which also serve to read captured frames.
package sixlowpan
