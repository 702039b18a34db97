package router

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/livery/livery/livery"
)

// Params are the values for a named route's parameters, unescaped. The value
// of a catch-all is a path, with or without its leading slash.
type Params map[string]string

// URL returns the escaped path of the named route. It is an error if a
// parameter is missing or unknown, or if the path would not lead back to the
// route, as when a value is empty or ".." or a more specific route has it.
func (r *Router) URL(name string, params Params) (string, error) {
	e := r.named[name]
	if e == nil {
		return "", fmt.Errorf("router: no route is named %q", name)
	}
	path, err := e.fill(params)
	if err == nil {
		err = r.leadsTo(e, path)
	}
	if err != nil {
		return "", fmt.Errorf("router: URL of %s: %w", e.label, err)
	}
	return path, nil
}

func (e *entry) fill(params Params) (string, error) {
	for _, name := range slices.Sorted(maps.Keys(params)) {
		if name == "" || !slices.Contains(e.params, name) {
			return "", fmt.Errorf("it has no parameter %q", name)
		}
	}
	var path strings.Builder
	for _, seg := range e.segments {
		value, given := params[seg.text]
		parts := []string{value}
		switch {
		case seg.kind == literal:
			parts[0] = seg.text
		case !given && seg.text != "":
			return "", fmt.Errorf("parameter %q is missing", seg.text)
		case seg.kind == catchAll:
			parts = strings.Split(strings.TrimPrefix(value, "/"), "/")
		case value == "":
			return "", fmt.Errorf("parameter %q is empty", seg.text)
		}
		for _, part := range parts {
			path.WriteString("/" + url.PathEscape(part))
		}
	}
	return path.String(), nil
}

func (r *Router) leadsTo(e *entry, path string) error {
	key, ok := keyOf(path)
	if !ok {
		return errors.New(`a value is "." or ".."`)
	}
	if strings.HasPrefix(path, "//") {
		return errors.New("a path that begins with two slashes would name another host")
	}
	if found, _ := r.table(e.method).find(key); found != e {
		return fmt.Errorf("the path %s belongs to %s", path, found.label)
	}
	return nil
}

// URL is [Router.URL] for the router that matched req, so a handler needs no
// reference to it. If that router is mounted, the path has the mount's prefix.
//
// A name with a leading dot, such as ".show", is relative: it is looked up under the
// named scopes around the matched route, innermost first, and takes the parameters
// that are not given from req. That is how a bundle of routes links to itself
// wherever it is placed.
func URL(req livery.Request, name string, params Params) (string, error) {
	m, ok := matchKey.Get(req)
	if !ok || m.router == nil {
		return "", errNotRouted
	}
	if strings.HasPrefix(name, ".") {
		name, params = m.router.relative(req, m.scope, name, params)
	}
	path, err := m.router.URL(name, params)
	if err != nil {
		return "", err
	}
	return m.basePath(req) + path, nil
}

// relative leaves a name that it cannot find as it is.
func (r *Router) relative(req livery.Request, from *scope, name string, given Params) (string, Params) {
	for s := from; s != nil; s = s.parent {
		if e := r.named[s.namespace+name[1:]]; e != nil {
			params := Params{}
			for _, param := range req.Params() {
				if slices.Contains(e.params, param.Name) {
					params[param.Name] = param.Value
				}
			}
			maps.Copy(params, given)
			return e.name, params
		}
	}
	return name, given
}

// Redirect returns a redirect to the named route, as [URL] builds it, or
// [livery.Fail] of URL's error.
func Redirect(req livery.Request, status int, name string, params Params) livery.Response {
	path, err := URL(req, name, params)
	if err != nil {
		return livery.Fail(err)
	}
	return livery.Redirect(status, path)
}
