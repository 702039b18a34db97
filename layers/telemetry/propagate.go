package telemetry

import (
	"context"
	"maps"
	"slices"

	"go.opentelemetry.io/otel/propagation"

	"github.com/livery/livery/livery"
)

// A carrier lets a propagator read and set a request's headers without copying them.
type carrier struct{ req livery.Request }

var _ propagation.ValuesGetter = (*carrier)(nil)

func (c *carrier) Get(name string) string      { return c.req.Header(name) }
func (c *carrier) Values(name string) []string { return c.req.HeaderValues(name) }
func (c *carrier) Set(name, value string)      { c.req = c.req.WithHeader(name, value) }
func (c *carrier) Keys() []string              { return slices.Collect(maps.Keys(c.req.Headers())) }

func inject(ctx context.Context, propagator propagation.TextMapPropagator, req livery.Request) livery.Request {
	headers := carrier{req}
	propagator.Inject(ctx, &headers)
	return headers.req
}

func withoutHeaders(req livery.Request, names []string) livery.Request {
	for _, name := range names {
		if len(req.HeaderValues(name)) > 0 {
			req = req.WithoutHeader(name)
		}
	}
	return req
}
