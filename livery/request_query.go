package livery

import (
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// RawQuery returns the query as it was sent, without the question mark.
func (r Request) RawQuery() string { return r.head().rawQuery }

// WithRawQuery returns r with another query, which must already be encoded.
func (r Request) WithRawQuery(query string) Request {
	return r.withHead(func(h *head) { h.rawQuery = query })
}

// Query returns the first value of a query parameter, or "". Like net/url, it
// skips pairs with a bad escape or a semicolon; [Request.ParseQuery] reports
// them.
func (r Request) Query(name string) string {
	for value := range queryValues(r.RawQuery(), name) {
		return value
	}
	return ""
}

// QueryValues returns every value of a query parameter, in order.
func (r Request) QueryValues(name string) []string {
	return slices.Collect(queryValues(r.RawQuery(), name))
}

// ParseQuery returns the whole query as a new map. If some pair is malformed,
// it returns the others and an error that [Fail] answers with 400.
func (r Request) ParseQuery() (url.Values, error) {
	values, err := url.ParseQuery(r.RawQuery())
	if err != nil {
		return values, &Problem{Status: http.StatusBadRequest, Detail: "The query is malformed: " + err.Error() + "."}
	}
	return values, nil
}

// WithQuery returns r with a query parameter set to values, or removed if there
// are none. The other parameters keep their order and spelling.
func (r Request) WithQuery(name string, values ...string) Request {
	var pairs []string
	for pair := range strings.SplitSeq(r.RawQuery(), "&") {
		if _, named := cutQueryPair(pair, name); pair != "" && !named {
			pairs = append(pairs, pair)
		}
	}
	for _, value := range values {
		pairs = append(pairs, url.QueryEscape(name)+"="+url.QueryEscape(value))
	}
	return r.WithRawQuery(strings.Join(pairs, "&"))
}

func queryValues(query, name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for pair := range strings.SplitSeq(query, "&") {
			escaped, named := cutQueryPair(pair, name)
			if !named || pair == "" || strings.Contains(pair, ";") {
				continue
			}
			if value, err := url.QueryUnescape(escaped); err == nil && !yield(value) {
				return
			}
		}
	}
}

// cutQueryPair returns a pair's escaped value, and whether it has that name.
func cutQueryPair(pair, name string) (string, bool) {
	key, value, _ := strings.Cut(pair, "=")
	key, err := url.QueryUnescape(key)
	return value, err == nil && key == name
}
