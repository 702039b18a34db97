package layers

import (
	"cmp"
	"errors"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/livery/livery/livery"
)

// StaticConfig configures [StaticWith] and [StaticLayerWith].
type StaticConfig struct {
	// FS is required.
	FS fs.FS
	// Index is the file that stands for its directory. The default is
	// "index.html", and "-" means none.
	Index string
	// Fallback, if set, is the file of a single-page application. It answers a
	// request for a page that is not found: one that accepts HTML, and either names
	// that type or has no file extension.
	Fallback string
	// DotFiles serves names that begin with a dot. Without it only /.well-known is.
	DotFiles bool
	// NoPrecompressed ignores the .zst, .br and .gz siblings of files.
	NoPrecompressed bool
}

// Static serves the files of fsys at the request's path, so give it a prefix with
// router.Mount. It answers ranges and conditional requests, and sends a file's
// .zst, .br or .gz sibling to a client that accepts it. An index file is marked
// no-cache; for the others, see [CacheControl].
//
// It lists no directory and serves no dot file. It follows a symbolic link only
// within fsys; if others can write there, use [os.Root.FS], which does so without
// a race. All of those are 404, and a method other than GET or HEAD is 405.
func Static(fsys fs.FS) livery.Handler { return StaticWith(StaticConfig{FS: fsys}) }

// StaticWith is [Static] with a configuration.
func StaticWith(config StaticConfig) livery.Handler {
	s := newStatic(config)
	return func(req livery.Request) livery.Response {
		if isRead(req) {
			return s.Call(req, func(livery.Request) livery.Response { return livery.Fail(errNoSuchFile) })
		}
		if _, _, err := s.locate(req); err != nil {
			return livery.Fail(err)
		}
		allowed := livery.Fail(&livery.Problem{Status: http.StatusMethodNotAllowed})
		if req.Method() == http.MethodOptions {
			allowed = livery.Empty(http.StatusNoContent)
		}
		return allowed.WithHeader("Allow", "GET, HEAD, OPTIONS")
	}
}

// StaticLayer is [Static] as a layer: a request that it has no file for, or that
// is not a GET or HEAD, goes on to what is inside. Guards inside do not cover its
// files. A Fallback is used only if what is inside answers 404.
func StaticLayer(fsys fs.FS) livery.Layer { return StaticLayerWith(StaticConfig{FS: fsys}) }

// StaticLayerWith is [StaticLayer] with a configuration.
func StaticLayerWith(config StaticConfig) livery.Layer { return newStatic(config) }

type static struct {
	StaticConfig
	files *fileTree
}

func newStatic(config StaticConfig) *static {
	if config.FS == nil {
		misconfigured("Static", "FS", "give a file system, such as an embed.FS or os.DirFS(dir)")
	}
	if config.Index = cmp.Or(config.Index, "index.html"); !fs.ValidPath(config.Index) || strings.Contains(config.Index, "/") {
		misconfigured("Static", "Index", `give a name without a slash, such as "index.html"`)
	}
	if config.Fallback = strings.TrimPrefix(config.Fallback, "/"); config.Fallback != "" && !fs.ValidPath(config.Fallback) {
		misconfigured("Static", "Fallback", `give a path within FS, such as "index.html"`)
	}
	return &static{config, &fileTree{fsys: config.FS, precompressed: !config.NoPrecompressed}}
}

func (s *static) Describe() livery.Description {
	return livery.Description{Name: "StaticLayer"}
}

func (s *static) Call(req livery.Request, next livery.Next) livery.Response {
	if !isRead(req) {
		return next(req)
	}
	file, isIndex, err := s.locate(req)
	switch {
	case errors.Is(err, errNoSuchFile):
		return s.orFallback(req, next(req))
	case err != nil:
		return livery.Fail(err)
	case isIndex && !strings.HasSuffix(req.Path(), "/"):
		// Relative, as only the client knows the prefix that a mount took off.
		location := url.URL{Path: "./" + path.Base(req.Path()) + "/", RawQuery: req.RawQuery()}
		return livery.Redirect(http.StatusMovedPermanently, location.String())
	case path.Base(file.name) == s.Index || file.name == s.Fallback:
		return s.servePage(req, file)
	}
	return s.files.serve(req, file)
}

// servePage is for the files that name the others, and so must not go stale.
func (s *static) servePage(req livery.Request, file foundFile) livery.Response {
	return s.files.serve(req, file).WithHeader("Cache-Control", "no-cache")
}

// locate finds the request's file, or the index of its directory.
func (s *static) locate(req livery.Request) (file foundFile, isIndex bool, err error) {
	name, ok := s.nameOf(req)
	if !ok {
		return file, false, errNoSuchFile
	}
	if file, err = s.files.find(name); err == nil && file.info.IsDir() && s.Index != "-" {
		file, err = s.files.find(path.Join(name, s.Index))
		isIndex = true
	}
	if err == nil && (!file.info.Mode().IsRegular() || !isIndex && strings.HasSuffix(req.Path(), "/")) {
		err = errNoSuchFile
	}
	return file, isIndex, err
}

// nameOf is not ok for a path that a router could read otherwise than the file
// system does, as that would lead past its guards.
func (s *static) nameOf(req livery.Request) (name string, ok bool) {
	if req.Path() == "/" {
		return ".", true
	}
	name, rooted := strings.CutPrefix(strings.TrimSuffix(req.Path(), "/"), "/")
	if !rooted || name == "." || !fs.ValidPath(name) || strings.ContainsAny(name, "\\\x00") ||
		strings.Count(req.Path(), "/") != strings.Count(req.EscapedPath(), "/") {
		return "", false
	}
	hidden := strings.Contains(strings.TrimPrefix("/"+name+"/", "/.well-known/"), "/.") || strings.HasPrefix(name, ".well-known/.")
	return name, s.DotFiles || !hidden
}

var pageOffer = []offer{{text: "text/html", mediaType: "text/html"}}

func (s *static) orFallback(req livery.Request, resp livery.Response) livery.Response {
	if s.Fallback == "" || resp.Status() != http.StatusNotFound {
		return resp
	}
	accept := joined(req.HeaderValues("Accept"))
	_, sound := s.nameOf(req)
	// A missing script must not come back as HTML.
	if !sound || negotiate(accept, pageOffer) == "" || path.Ext(req.Path()) != "" && !strings.Contains(strings.ToLower(accept), "text/html") {
		return resp.WithVary("Accept")
	}
	_ = resp.Close()
	file, err := s.files.find(s.Fallback)
	if err != nil {
		return livery.Fail(&livery.Problem{Err: &fs.PathError{Op: "layers.Static: Fallback", Path: s.Fallback, Err: err}})
	}
	return s.servePage(req, file).WithVary("Accept")
}
