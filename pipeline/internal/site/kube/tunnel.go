package kube

import (
	"context"
	"net"
	"sync"
)

// Tunnel connects to one port of a pod. Each connection has a port-forward of its own,
// because client-go ends a whole forward when one of its connections is reset.
type Tunnel struct {
	Client         *Client
	Namespace, Pod string
	Port           int
}

// Dial has the form of net.Dialer.DialContext, and ignores the network and address.
func (t Tunnel) Dial(ctx context.Context, _, _ string) (net.Conn, error) {
	address, stop, err := t.Client.forward(ctx, t.Namespace, t.Pod, t.Port)
	if err != nil {
		return nil, err
	}
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", address)
	if err != nil {
		stop()
		return nil, err
	}
	return tunnelConn{conn, sync.OnceFunc(stop)}, nil
}

type tunnelConn struct {
	net.Conn
	stop func()
}

func (c tunnelConn) Close() error {
	defer c.stop()
	return c.Conn.Close()
}
