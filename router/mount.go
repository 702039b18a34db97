package router

import (
	"strings"

	"github.com/livery/livery/livery"
)

// A mountBase is the part of the path that mounts have taken off.
type mountBase struct {
	pattern string
	path    string // escaped
	params  []livery.Param
	// outerPath is the part of path that was gone before the innermost mount.
	outerPath string
}

var mountKey = livery.NewKey[*mountBase]("router mount")

// MountPath returns the escaped prefix that mounts have taken off req's path, or "".
func MountPath(req livery.Request) string {
	if base, ok := mountKey.Get(req); ok {
		return base.path
	}
	return ""
}

// basePath returns where the match's router is mounted.
func (m *match) basePath(req livery.Request) string {
	if base, ok := mountKey.Get(req); ok && m.run == nil {
		return base.outerPath // the router is the one that holds the mount
	}
	return MountPath(req)
}

// mounted returns h seeing only the path below prefix.
func mounted(prefix string, h livery.Handler) livery.Handler {
	depth := strings.Count(prefix, "/")
	return func(req livery.Request) livery.Response {
		taken, rest := cutSegments(req.EscapedPath(), depth)
		base := &mountBase{pattern: prefix, path: taken, params: req.Params()}
		if outer, ok := mountKey.Get(req); ok {
			base.pattern, base.path, base.outerPath = outer.pattern+prefix, outer.path+taken, outer.path
		}
		// This match is spent: a Dispatch within h must not run it again.
		spent := &match{}
		if m, ok := matchKey.Get(req); ok {
			spent.router, spent.scope = m.router, m.scope
		}
		req = matchKey.Set(mountKey.Set(req, base), spent)
		return h(req.WithEscapedPath(rest))
	}
}

// cutSegments splits a path after its first n segments. The rest is never empty.
func cutSegments(path string, n int) (taken, rest string) {
	for i := range len(path) {
		if path[i] != '/' {
			continue
		}
		if n == 0 {
			return path[:i], path[i:]
		}
		n--
	}
	return path, "/"
}
