// Package mac802154 is the IEEE 802.15.4 link layer: frames, security, CSMA,
// and the [Radio] interface below them.
package mac802154
