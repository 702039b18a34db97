package client

import (
	"errors"
	"net/http"
	"strings"

	"github.com/livery/livery/livery"
)

// ProxyConfig configures [ProxyWith].
type ProxyConfig struct {
	// Client is required. Its BaseURL or its [Balance] layer says where requests
	// go; a request's own host never does.
	Client *Client
	// PreserveHost passes on the Host that the client sent, in place of the
	// upstream's own.
	PreserveHost bool
}

// Proxy returns a handler that relays each request through c. Bodies stream both
// ways, so a request with a body is sent once, unless a layer has called
// [livery.Request.Bytes]. Response trailers and upgrades such as WebSocket pass
// through; request trailers do not.
//
// It drops hop-by-hop headers in both directions. It replaces Forwarded, X-Real-IP
// and all X-Forwarded headers, which any client can send, with X-Forwarded-For,
// -Host and -Proto made from the request's ClientIP, Host and Scheme. A client can
// name any header as hop-by-hop, so add those that the upstream relies on in c's
// stack, not before the proxy.
//
// A failure is answered as by [Error.HTTPStatus]: 502, 503 or 504.
func Proxy(c *Client) livery.Handler { return ProxyWith(ProxyConfig{Client: c}) }

// ProxyWith is [Proxy] with a configuration.
func ProxyWith(config ProxyConfig) livery.Handler {
	if config.Client == nil {
		misconfigured("Proxy", "Client", "give a client from New")
	}
	return func(req livery.Request) livery.Response {
		if !strings.HasPrefix(req.Path(), "/") || climbs(req.Path()) {
			return livery.Fail(livery.NewProblem(http.StatusBadRequest, `The path must begin with a slash, and have no ".." segment.`))
		}
		out, protocol := config.Client.forwarded(req), upgradeTo(req)
		if config.PreserveHost {
			out = out.WithHeader("Host", req.Host())
		}
		if protocol != "" {
			out = out.WithHeader("Connection", "Upgrade").WithHeader("Upgrade", protocol)
		}
		resp, err := config.Client.exchange(out, &call{relayed: true, proxied: true})
		if err != nil {
			return livery.Fail(err)
		}
		if resp = tied(req, resp); resp.Status() == http.StatusSwitchingProtocols {
			return tunnel(req, resp, protocol)
		}
		return relayable(resp)
	}
}

// hopByHop returns the headers that concern one connection only (RFC 9110,
// section 7.6.1), given the lines of Connection.
func hopByHop(connection []string) []string {
	return append(listed(connection), "Connection", "Keep-Alive", "Proxy-Connection", "Proxy-Authenticate",
		"Proxy-Authorization", "Te", "Transfer-Encoding", "Upgrade")
}

func names(lines []string, item string) bool {
	for _, name := range listed(lines) {
		if strings.EqualFold(name, item) {
			return true
		}
	}
	return false
}

// forwarded returns req as the upstream should get it, with no host yet.
func (c *Client) forwarded(req livery.Request) livery.Request {
	header := req.Headers()
	out := req.WithScheme("").WithHost("")
	for _, name := range hopByHop(header["Connection"]) {
		if name = http.CanonicalHeaderKey(name); header[name] != nil {
			out = out.WithoutHeader(name)
			delete(header, name)
		}
	}
	for name := range header {
		// CGI-style servers read an underscore as a hyphen.
		spelled := strings.ToLower(strings.ReplaceAll(name, "_", "-"))
		if spelled == "forwarded" || spelled == "x-real-ip" || strings.HasPrefix(spelled, "x-forwarded-") {
			out = out.WithoutHeader(name)
		}
	}
	if ip := req.ClientIP(); ip.IsValid() {
		out = out.WithHeader("X-Forwarded-For", ip.WithZone("").String())
	}
	out = out.WithHeader("X-Forwarded-Host", req.Host()).WithHeader("X-Forwarded-Proto", req.Scheme())
	if names(req.HeaderValues("Te"), "trailers") {
		out = out.WithHeader("Te", "trailers")
	}
	// Keep net/http from speaking for a client that said nothing.
	for name, silence := range map[string]string{"User-Agent": "", "Accept-Encoding": "identity"} {
		if header[name] == nil && c.header[name] == nil {
			out = out.WithHeader(name, silence)
		}
	}
	return out
}

// upgradeTo returns the protocol that req asks for, or "". It leaves out h2c,
// whose tunnel would carry further requests past every layer.
func upgradeTo(req livery.Request) string {
	if !names(req.HeaderValues("Connection"), "upgrade") || names(req.HeaderValues("Upgrade"), "h2c") {
		return ""
	}
	return req.Header("Upgrade")
}

func relayable(resp livery.Response) livery.Response {
	if resp.Status() < http.StatusOK || resp.Status() > 599 {
		return badGateway(resp, errors.New("client: the upstream answered with status "+resp.String()))
	}
	header := resp.Headers()
	for _, name := range hopByHop(header["Connection"]) {
		if header[http.CanonicalHeaderKey(name)] != nil {
			resp = resp.WithoutHeader(name)
		}
	}
	if header["Content-Type"] == nil {
		resp = resp.WithoutHeader("Content-Type") // or the server would guess one
	}
	return resp
}

func badGateway(resp livery.Response, why error) livery.Response {
	_ = resp.Close()
	return livery.Fail(&livery.Problem{Status: http.StatusBadGateway, Err: why})
}
