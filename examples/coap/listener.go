package main

import (
	"context"
	"net"
	"slices"
	"sync"

	coapnet "github.com/plgd-dev/go-coap/v3/net"
)

const (
	maxPeers    = 256
	peerBacklog = 8
)

// A listener splits a socket into one connection for each peer. The UDP server
// of go-coap takes only a socket of the system. Its DTLS server speaks the same
// CoAP over any connection that keeps datagrams apart, and encrypts nothing itself.
type listener struct {
	socket net.PacketConn
	fresh  chan *peer
	done   chan struct{} // closed when the socket is

	mu    sync.Mutex
	peers map[string]*peer
}

func newListener(socket net.PacketConn) *listener {
	l := &listener{socket: socket, fresh: make(chan *peer, maxPeers), done: make(chan struct{}), peers: map[string]*peer{}}
	go l.read()
	return l
}

func (l *listener) read() {
	defer close(l.done)
	buf := make([]byte, 1500)
	for {
		n, from, err := l.socket.ReadFrom(buf)
		if err != nil {
			return
		}
		if p := l.peer(from); p != nil {
			select {
			case p.inbox <- slices.Clone(buf[:n]):
			default: // CoAP will ask again
			}
		}
	}
}

// peer returns the connection to addr, or nil if there is no room for another.
func (l *listener) peer(addr net.Addr) *peer {
	l.mu.Lock()
	defer l.mu.Unlock()
	p := l.peers[addr.String()]
	if p == nil && len(l.peers) < maxPeers {
		p = &peer{PacketConn: l.socket, listener: l, addr: addr, inbox: make(chan []byte, peerBacklog), closed: make(chan struct{})}
		l.peers[addr.String()] = p
		l.fresh <- p
	}
	return p
}

func (l *listener) AcceptWithContext(ctx context.Context) (net.Conn, error) {
	select {
	case p := <-l.fresh:
		return p, nil
	case <-l.done:
		return nil, coapnet.ErrListenerIsClosed
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *listener) Close() error { return l.socket.Close() }

// A peer is the socket as a connection to one address. It shares the socket's
// deadlines, which go-coap never sets.
type peer struct {
	net.PacketConn
	listener *listener
	addr     net.Addr
	inbox    chan []byte
	closed   chan struct{}
}

func (p *peer) Read(b []byte) (int, error) {
	select {
	case datagram := <-p.inbox:
		return copy(b, datagram), nil
	case <-p.closed:
	case <-p.listener.done:
	}
	return 0, net.ErrClosed
}

func (p *peer) Write(b []byte) (int, error) { return p.WriteTo(b, p.addr) }

func (p *peer) RemoteAddr() net.Addr { return p.addr }

func (p *peer) Close() error {
	l := p.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.peers[p.addr.String()] == p {
		delete(l.peers, p.addr.String())
		close(p.closed)
	}
	return nil
}
