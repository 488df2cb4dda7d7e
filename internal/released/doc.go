// Package released holds the tests of what a release hands to its users: the
// listings of everything that programs may rely on, and the manual's links.
package released
