package dev

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// maxWatched bounds the files and directories that one scan looks at.
const maxWatched = 20_000

// A watcher gives a version to the state of some files. It polls, and only when asked,
// so it needs no goroutine and works on mounts that send no notifications.
type watcher struct {
	paths []string
	skip  func(path string) bool

	mu          sync.Mutex
	fingerprint [sha256.Size]byte
	scanned     time.Time
	// version is a time in microseconds, so that it also grows with a restart.
	version int64
}

func newWatcher(paths []string, skip func(string) bool) (*watcher, error) {
	w := &watcher{skip: skip, version: time.Now().UnixMicro()}
	for _, path := range paths {
		absolute, err := filepath.Abs(path)
		if err == nil {
			_, err = os.Stat(path)
		}
		if err != nil {
			return nil, fmt.Errorf("dev.LiveReload: Watch: %w", err)
		}
		w.paths = append(w.paths, absolute)
	}
	var complete bool
	if w.fingerprint, complete = w.scan(); !complete {
		return nil, fmt.Errorf("dev.LiveReload: Watch: there are more than %d files; watch fewer directories, or Skip some", maxWatched)
	}
	return w, nil
}

// current returns the version, by a scan that is less than maxAge old.
func (w *watcher) current(maxAge time.Duration) int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	if time.Since(w.scanned) >= maxAge {
		if fingerprint, _ := w.scan(); fingerprint != w.fingerprint {
			w.fingerprint, w.version = fingerprint, max(w.version+1, time.Now().UnixMicro())
		}
		w.scanned = time.Now()
	}
	return w.version
}

func (w *watcher) scan() (fingerprint [sha256.Size]byte, complete bool) {
	digest, room := sha256.New(), maxWatched
	for _, path := range w.paths {
		w.visit(digest, path, true, &room)
	}
	return [sha256.Size]byte(digest.Sum(nil)), room >= 0
}

// visit leaves out whatever cannot be read, which is how a deletion shows. The time of
// a directory does not count, as skipped files change it too.
func (w *watcher) visit(digest io.Writer, path string, descend bool, room *int) {
	if *room--; *room < 0 {
		return
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case !info.IsDir():
		_, _ = fmt.Fprintf(digest, "%q %d %d %d\n", path, info.Size(), info.ModTime().UnixNano(), info.Mode())
	case descend:
		entries, _ := os.ReadDir(path)
		for _, entry := range entries {
			if child := filepath.Join(path, entry.Name()); !isClutter(entry.Name()) && (w.skip == nil || !w.skip(child)) {
				w.visit(digest, child, entry.IsDir(), room) // not through a link, which may loop
			}
		}
	}
}

// isClutter knows hidden files, and what editors and package managers leave about.
func isClutter(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "#") || strings.HasSuffix(name, "~") || name == "node_modules"
}
