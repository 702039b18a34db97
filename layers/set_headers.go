package layers

import (
	"net/http"

	"github.com/livery/livery/livery"
)

// SetRequestHeaders sets headers on each request, in place of what the client
// sent. A name without values removes that header.
func SetRequestHeaders(header http.Header) livery.Layer {
	headerSet("SetRequestHeaders", "header", header)
	header = header.Clone()
	layer := livery.Before(func(req livery.Request) livery.Request {
		for name, values := range header {
			req = req.WithoutHeader(name)
			for _, value := range values {
				req = req.AddHeader(name, value)
			}
		}
		return req
	})
	return livery.Described(layer, livery.Description{Name: "SetRequestHeaders"})
}

// SetResponseHeaders sets headers on each response, in place of what it had. A
// name without values removes that header.
func SetResponseHeaders(header http.Header) livery.Layer {
	set := headerSet("SetResponseHeaders", "header", header)
	layer := livery.After(func(resp livery.Response) livery.Response { return resp.WithHeaderSet(set) })
	return livery.Described(layer, livery.Description{Name: "SetResponseHeaders"})
}

// DefaultResponseHeaders is [SetResponseHeaders] for the headers that a response
// lacks.
func DefaultResponseHeaders(header http.Header) livery.Layer {
	layer := livery.After(newHeaderDefaults("DefaultResponseHeaders", "header", header).fill)
	return livery.Described(layer, livery.Description{Name: "DefaultResponseHeaders"})
}

type headerDefaults struct {
	all   livery.HeaderSet
	names []string
	each  []livery.HeaderSet
}

func newHeaderDefaults(layer, field string, header http.Header) *headerDefaults {
	d := &headerDefaults{all: headerSet(layer, field, header)}
	for name, values := range header {
		d.names, d.each = append(d.names, name), append(d.each, headerSet(layer, field, http.Header{name: values}))
	}
	return d
}

func (d *headerDefaults) fill(resp livery.Response) livery.Response {
	for _, name := range d.names {
		if resp.Header(name) != "" {
			return d.fillEach(resp)
		}
	}
	return resp.WithHeaderSet(d.all)
}

func (d *headerDefaults) fillEach(resp livery.Response) livery.Response {
	for i, name := range d.names {
		if resp.Header(name) == "" {
			resp = resp.WithHeaderSet(d.each[i])
		}
	}
	return resp
}
