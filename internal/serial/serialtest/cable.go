package serialtest

import (
	"math/rand/v2"
	"net"
	"strings"
	"sync"
	"testing"
)

// A Cable lies between a host and a dongle on TCP, and can be made to fail.
type Cable struct {
	// URL is the dongle's, through the cable.
	URL string

	mu           sync.Mutex
	target       string // "" while cut
	host, dongle net.Conn
	spoil        func([]byte) []byte
}

// NewCable returns a sound cable to the dongle at url.
func NewCable(tb testing.TB, url string) *Cable {
	tb.Helper()
	c := &Cable{}
	c.Plug(url)
	scheme, _, _ := strings.Cut(url, "://")
	c.URL = scheme + "://" + Device(tb, c.serve)
	return c
}

// Cut ends the connection, and each new one until Plug.
func (c *Cable) Cut() { c.Plug("") }

// Plug moves the cable to the dongle at url.
func (c *Cable) Plug(url string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, c.target, _ = strings.Cut(url, "://"); c.host != nil {
		c.host.Close()
	}
}

// Spoil passes the bytes of both directions through f; nil mends the cable.
func (c *Cable) Spoil(f func([]byte) []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.spoil = f
}

// Silence is for [Cable.Spoil]: nothing passes.
func Silence([]byte) []byte { return nil }

// Inject puts bytes on the line in each direction, if it is connected.
func (c *Cable) Inject(toHost, toDongle []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.host != nil {
		_, _ = c.host.Write(toHost) // a line that is down loses them
		_, _ = c.dongle.Write(toDongle)
	}
}

func (c *Cable) serve(host net.Conn) {
	dongle := c.connect(host)
	if dongle == nil {
		return
	}
	var tasks sync.WaitGroup
	tasks.Go(func() { c.pass(dongle, host) })
	c.pass(host, dongle)
	tasks.Wait()
}

func (c *Cable) connect(host net.Conn) net.Conn {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.target == "" {
		return nil
	}
	dongle, err := net.Dial("tcp", c.target)
	if err == nil {
		c.host, c.dongle = host, dongle
	}
	return dongle
}

func (c *Cable) pass(from, to net.Conn) {
	defer to.Close()
	buf := make([]byte, 4096)
	for {
		n, err := from.Read(buf)
		if err != nil {
			return
		}
		data := buf[:n]
		c.mu.Lock()
		if c.spoil != nil {
			data = c.spoil(data)
		}
		c.mu.Unlock()
		if _, err := to.Write(data); err != nil {
			return
		}
	}
}

// Noise returns n random bytes, the same for the same seed.
func Noise(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b) // never fails
	return b
}
