package main

import (
	"net"
	"net/http"
	"sync"
)

// httpBufferBytes is the size of net/http's write buffer, which cannot be set.
const httpBufferBytes = 4096

// joinWrites makes a reply that overflows net/http's buffer, as most tiles do, leave in one
// system call and not two. A handler's Flush may be held back, so no route may stream.
func joinWrites(server *http.Server, listener net.Listener) net.Listener {
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if joining, ok := conn.(*joiningConn); ok && state == http.StateIdle {
			joining.flush()
		}
	}
	return joiningListener{listener}
}

type joiningListener struct{ net.Listener }

func (l joiningListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &joiningConn{Conn: tcp}, err
	}
	return conn, err
}

// joiningConn holds a full buffer back until the next write, or the end of the reply.
type joiningConn struct {
	net.Conn // a *net.TCPConn, whose ReadFrom must stay hidden
	writing  sync.Mutex
	held     []byte
}

func (c *joiningConn) Write(data []byte) (int, error) {
	c.writing.Lock()
	defer c.writing.Unlock()
	held := len(c.held)
	switch {
	case held > 0:
		both := net.Buffers{c.held, data}
		c.held = c.held[:0]
		written, err := both.WriteTo(c.Conn)
		return max(int(written)-held, 0), err
	case len(data) == httpBufferBytes:
		c.held = append(c.held, data...)
		return len(data), nil
	}
	return c.Conn.Write(data)
}

// flush does not wait for a write in progress, which only a Close from a shutdown can meet.
func (c *joiningConn) flush() {
	if !c.writing.TryLock() {
		return
	}
	defer c.writing.Unlock()
	if len(c.held) > 0 {
		_, _ = c.Conn.Write(c.held) // a failure shows at the next read
		c.held = c.held[:0]
	}
}

func (c *joiningConn) CloseWrite() error {
	c.flush()
	return c.Conn.(*net.TCPConn).CloseWrite()
}

func (c *joiningConn) Close() error {
	c.flush()
	return c.Conn.Close()
}
