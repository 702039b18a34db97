package layers

import (
	"net/netip"
	"strconv"
	"strings"
)

// A hostPattern is a host, or with "*." all of its subdomains, and maybe a port.
type hostPattern struct {
	name       string // in lower case; "" with subdomains covers every host
	subdomains bool
	port       string // "" if none was given; may be "*"
}

// splitHost returns a host's name in lower case and without a final dot, and its
// port. It is not ok unless both are well formed.
func splitHost(host string) (name, port string, ok bool) {
	name = strings.ToLower(host)
	if i := strings.LastIndexByte(name, ':'); i > strings.LastIndexByte(name, ']') {
		name, port = name[:i], name[i+1:]
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return "", "", false
		}
	}
	if inner, bracketed := strings.CutPrefix(name, "["); bracketed {
		ip, err := netip.ParseAddr(strings.TrimSuffix(inner, "]"))
		return "[" + ip.String() + "]", port, err == nil && ip.Is6() && ip.Zone() == "" && strings.HasSuffix(inner, "]")
	}
	name = strings.TrimSuffix(name, ".")
	for label := range strings.SplitSeq(name, ".") {
		if label == "" || strings.ContainsFunc(label, notInHost) {
			return "", "", false
		}
	}
	return name, port, true
}

func notInHost(c rune) bool {
	return (c < 'a' || c > 'z') && (c < '0' || c > '9') && c != '-' && c != '_'
}

func parseHostPattern(text string) (p hostPattern, ok bool) {
	text, anyPort := strings.CutSuffix(text, ":*")
	if text == "*" {
		p.subdomains, ok = true, true
	} else {
		text, p.subdomains = strings.CutPrefix(text, "*.")
		p.name, p.port, ok = splitHost(text)
	}
	if anyPort {
		p.port, ok = "*", ok && p.port == ""
	}
	return p, ok
}

// coversName takes a name from splitHost. A wildcard stands for whole labels.
func (p hostPattern) coversName(name string) bool {
	if !p.subdomains {
		return name == p.name
	}
	labels, ok := strings.CutSuffix(name, p.name)
	return p.name == "" || ok && strings.HasSuffix(labels, ".")
}
