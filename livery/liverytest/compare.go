package liverytest

import (
	"errors"
	"net/http"
	"slices"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/livery/livery/livery"
)

// Diff returns how got differs from want in status, headers, body and
// trailers, or "" if it does not. Errors are compared only if want has one,
// with [errors.Is].
func Diff(want, got Reply, opts ...cmp.Option) string {
	if want.Err == nil || errors.Is(got.Err, want.Err) {
		want.Err, got.Err = nil, nil
	}
	return cmp.Diff(want, got, cmp.Options(opts), cmpopts.EquateEmpty(), cmp.Comparer(bothNil))
}

// bothNil keeps go-cmp out of errors' unexported fields.
func bothNil(a, b error) bool { return a == nil && b == nil }

// Responses lets go-cmp compare [livery.Response] values, wherever they are, by
// status, headers, body and trailers. It reads streams into memory, where they
// stay readable; a body that cannot be read equals no other.
func Responses() cmp.Option {
	return cmp.Transformer("Response", func(resp livery.Response) contents {
		body, err := resp.Bytes()
		c := contents{Status: resp.Status(), Header: resp.Headers(), Body: string(body), Trailer: resp.Trailers()}
		if err != nil {
			c.Unreadable = &unreadable{err.Error()}
		}
		return c
	})
}

type contents struct {
	Status          int
	Header, Trailer http.Header
	Body            string
	Unreadable      *unreadable
}

type unreadable struct{ Reason string }

func (u *unreadable) Equal(other *unreadable) bool { return u == nil && other == nil }

// IgnoreHeaders leaves the named headers and trailers, such as a request id,
// out of a comparison.
func IgnoreHeaders(names ...string) cmp.Option {
	ignored := make([]string, len(names))
	for i, name := range names {
		ignored[i] = http.CanonicalHeaderKey(name)
	}
	return cmp.FilterValues(func(a, b http.Header) bool { return len(a)+len(b) > 0 },
		cmp.Transformer("IgnoreHeaders", func(header http.Header) map[string][]string {
			kept := map[string][]string{}
			for name, values := range header {
				if !slices.Contains(ignored, name) {
					kept[name] = values
				}
			}
			return kept
		}))
}
