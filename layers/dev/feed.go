package dev

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"
	"time"
)

const (
	maxFeeds = 16
	maxLines = 500
	// maxWatchedIDs is how many of a browser's latest requests can still have lines.
	maxWatchedIDs = 1024
)

// feeds are the logs of the browsers that are switched on, the oldest first.
type feeds struct {
	mu  sync.Mutex
	all []*feed
}

// A feed is one browser's latest lines.
type feed struct {
	browser pass
	// requests outlive their exchanges, for the lines that are written at the end or later.
	// They are guarded by feeds.mu.
	requests []watchedRequest

	mu    sync.Mutex
	lines []logLine
	// Lines are numbered from a time, so that a page's position is before them all
	// after a restart.
	first, last int64
	grown       chan struct{}
	dropped     chan struct{}
}

type watchedRequest struct {
	id string
	// masker knows the secrets that the request came with.
	masker masker
}

// removeWhere needs f.mu.
func (f *feeds) removeWhere(unwanted func(*feed) bool) {
	f.all = slices.DeleteFunc(f.all, func(one *feed) bool {
		if !unwanted(one) {
			return false
		}
		close(one.dropped)
		return true
	})
}

// active reports whether any browser is switched on.
func (f *feeds) active() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.removeWhere(func(one *feed) bool { return time.Now().After(one.browser.expires) })
	return len(f.all) > 0
}

func (f *feeds) drop(browser pass) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.removeWhere(func(one *feed) bool { return one.browser.holder == browser.holder })
}

// of returns a browser's feed, which it makes if need be.
func (f *feeds) of(browser pass) *feed {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, one := range f.all {
		if one.browser.holder == browser.holder {
			return one
		}
	}
	if len(f.all) == maxFeeds {
		oldest := f.all[0]
		f.removeWhere(func(one *feed) bool { return one == oldest })
	}
	now := time.Now().UnixMicro()
	made := &feed{browser: browser, first: now, last: now, grown: make(chan struct{}), dropped: make(chan struct{})}
	f.all = append(f.all, made)
	return made
}

// watch sends the lines that have a request's id to a browser's feed.
func (f *feeds) watch(browser pass, request watchedRequest) *feed {
	one := f.of(browser)
	f.mu.Lock()
	defer f.mu.Unlock()
	one.requests = appendBounded(one.requests, request, maxWatchedIDs)
	return one
}

// watching returns the feed for a request id, or nil, and the request's masker.
func (f *feeds) watching(id string) (*feed, masker) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, one := range f.all {
		for _, request := range slices.Backward(one.requests) {
			if request.id == id {
				return one, request.masker
			}
		}
	}
	return nil, masker{}
}

// appendBounded drops the oldest element to stay within limit.
func appendBounded[T any](list []T, element T, limit int) []T {
	if len(list) >= limit {
		list = slices.Delete(list, 0, 1)
	}
	return append(list, element)
}

func (f *feed) add(line logLine) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.last++
	line.number = f.last
	f.lines = appendBounded(f.lines, line, maxLines)
	close(f.grown)
	f.grown = make(chan struct{})
}

// after returns the lines that follow seen, and a channel that closes at the next.
func (f *feed) after(seen int64) ([]logLine, <-chan struct{}) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if seen < f.first || seen > f.last {
		seen = f.first
	}
	unseen, kept := f.last-seen, int64(len(f.lines))
	if unseen <= kept {
		return slices.Clone(f.lines[kept-unseen:]), f.grown
	}
	gap := notice(fmt.Sprintf("%d lines were missed.", unseen-kept))
	gap.number = f.last - kept
	return append([]logLine{gap}, f.lines...), f.grown
}

// follow yields the lines after seen as they come, until ctx or the feed ends.
func (f *feed) follow(ctx context.Context, seen int64) iter.Seq[logLine] {
	return func(yield func(logLine) bool) {
		for {
			lines, grown := f.after(seen)
			for _, line := range lines {
				if seen = line.number; !yield(line) {
					return
				}
			}
			select {
			case <-grown:
			case <-f.dropped:
				return
			case <-ctx.Done():
				return
			}
		}
	}
}
