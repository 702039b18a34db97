//go:build !linux

package server

import "net"

// limitUnsent leaves it to the system when a writer is woken.
func limitUnsent(net.Conn) {}
