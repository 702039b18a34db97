package livery

import (
	"math"
	"net/netip"
)

// Peer returns the address at the other end of the connection, which may be a
// proxy's. It is the zero value if there is none, as on a Unix socket.
func (r Request) Peer() netip.AddrPort {
	peer := r.head().peer
	if peer == "" {
		return netip.AddrPort{}
	}
	addr, err := netip.ParseAddrPort(peer)
	if err != nil {
		// Some net/http middleware leaves a bare address in RemoteAddr.
		ip, _ := netip.ParseAddr(peer)
		return netip.AddrPortFrom(ip.Unmap(), 0)
	}
	return netip.AddrPortFrom(addr.Addr().Unmap(), addr.Port())
}

// WithPeer returns r as if it had come from addr.
func (r Request) WithPeer(addr netip.AddrPort) Request {
	return r.withHead(func(h *head) { h.peer = addr.String() })
}

// ClientIP returns the client's address: the peer's, unless a layer that knows
// better has called [Request.WithClientIP]. No header is believed by default.
func (r Request) ClientIP() netip.Addr {
	if ip, ok := clientIPPart.Get(r); ok {
		return ip
	}
	return r.Peer().Addr()
}

// ClientIPString returns [Request.ClientIP] as text, or "" if there is none. For a
// peer on IPv4 it is quicker than String, and allocates nothing.
func (r Request) ClientIPString() string {
	if r.top.find(clientIPPart.tag) == nil {
		if ip, ok := cutIPv4(r.head().peer); ok {
			return ip
		}
	}
	if ip := r.ClientIP(); ip.IsValid() {
		return ip.String()
	}
	return ""
}

// cutIPv4 returns the address of an "address:port" that is IPv4 in its one spelling.
func cutIPv4(peer string) (ip string, ok bool) {
	value, digits, fields := 0, 0, 0
	for i := range len(peer) {
		switch c := peer[i]; {
		case c-'0' <= 9 && digits < 5 && (value > 0 || digits == 0):
			value, digits = value*10+int(c-'0'), digits+1
		case digits > 0 && value <= math.MaxUint8 && (c == '.' && fields < 3 || c == ':' && fields == 3):
			ip, value, digits, fields = peer[:i], 0, 0, fields+1
		default:
			return "", false
		}
	}
	return ip, fields == 4 && digits > 0 && value <= math.MaxUint16
}

// WithClientIP returns r with another client address. The peer stays.
func (r Request) WithClientIP(ip netip.Addr) Request {
	return clientIPPart.Set(r, ip.Unmap())
}
