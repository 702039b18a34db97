package client

import "time"

// A window counts all events, and the marked ones among them, over the recent
// past. It forgets a tenth of its span at a time. It is not safe for concurrent
// use.
type window struct {
	step    time.Duration
	start   time.Time // of the current bucket
	current int
	buckets [10]tally
	sum     tally
}

type tally struct{ all, marked int }

func newWindow(span time.Duration) window { return window{step: max(1, span/10)} }

// add counts more, which may be nothing, and returns the sum.
func (w *window) add(more tally) tally {
	if age := time.Since(w.start); age < 0 || age >= w.step {
		w.advance(time.Now())
	}
	w.buckets[w.current], w.sum = w.buckets[w.current].plus(more), w.sum.plus(more)
	return w.sum
}

func (w *window) advance(now time.Time) {
	if now.Sub(w.start).Abs()/w.step >= time.Duration(len(w.buckets)) {
		*w = window{step: w.step, start: now}
	}
	for now.Sub(w.start) >= w.step {
		w.start, w.current = w.start.Add(w.step), (w.current+1)%len(w.buckets)
		old := w.buckets[w.current]
		w.buckets[w.current], w.sum = tally{}, w.sum.plus(tally{-old.all, -old.marked})
	}
}

func (t tally) plus(more tally) tally { return tally{t.all + more.all, t.marked + more.marked} }
