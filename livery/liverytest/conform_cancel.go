package liverytest

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"runtime/pprof"
	"strings"

	"github.com/livery/livery/livery"
)

const (
	// A leak grows with the requests, unlike a worker or a pooled connection that one of
	// them happened to start. So of leakRounds, leakAlike must leave a goroutine in one place.
	leakRounds = 6
	leakAlike  = 3
)

func survivesCancellation(t *trial) {
	room := t.room()
	for _, c := range []struct {
		scene string
		probe func(*trial) *probe
	}{
		{"a context that was cancelled beforehand", cancelledBefore},
		{"a context that is cancelled while next runs", cancelledInNext},
		{"a context that is cancelled while the body streams", cancelledInStream},
	} {
		t.scene = c.scene
		t.wantNoLeak(c.probe)
		layer := t.newLayer()
		t.run(layer, c.probe(t))
		t.wantRoom(layer, room)
	}
}

func cancelledBefore(*trial) *probe {
	return &probe{cancelled: true, next: func(livery.Request, int) livery.Response { return livery.Fail(context.Canceled) }}
}

// cancelledInNext does not wait for next's own context, which a layer may detach.
func cancelledInNext(t *trial) *probe {
	p := &probe{}
	p.next = func(livery.Request, int) livery.Response {
		p.cancel()
		t.pause(moment, p.returned)
		return livery.Fail(context.Canceled)
	}
	return p
}

func cancelledInStream(t *trial) *probe {
	p := &probe{}
	p.next = func(livery.Request, int) livery.Response {
		return livery.Stream(http.StatusOK, plainText, func(ctx context.Context, w io.Writer) error {
			_, _ = io.WriteString(w, firstChunk)
			p.cancel()
			t.pause(moment, ctx.Done())
			_, _ = io.WriteString(w, secondChunk)
			return context.Canceled
		})
	}
	return p
}

// wantNoLeak knows the layer's goroutines by a profiler label, which they inherit, so
// other tests may run meanwhile.
func (t *trial) wantNoLeak(newProbe func(*trial) *probe) {
	layer, label := t.newLayer(), rand.Text()
	t.run(layer, &probe{}) // which may start what the layer keeps running
	pprof.Do(t.ctx, pprof.Labels("liverytest", label), func(context.Context) {
		for range leakRounds {
			t.run(layer, newProbe(t))
		}
	})
	var leak string
	if !t.eventually(func() bool { leak = leakLabelled(label); return leak == "" }) {
		t.failf("the layer leaks goroutines; end each wait when req.Context() ends, and never send on a channel that nobody may be reading. After %d requests, %s", leakRounds, leak)
	}
}

// leakLabelled says how many goroutines with the label are stuck where, or returns "".
func leakLabelled(label string) string {
	var profile strings.Builder
	_ = pprof.Lookup("goroutine").WriteTo(&profile, 1) // a Builder never fails
	_, groups, _ := strings.Cut(profile.String(), "\n")
	for group := range strings.SplitSeq(groups, "\n\n") {
		var count int
		_, labelled, found := strings.Cut(group, label)
		if _, err := fmt.Sscan(group, &count); err == nil && found && count >= leakAlike {
			_, stack, _ := strings.Cut(labelled, "\n")
			return fmt.Sprintf("%d are at:\n%s", count, stack)
		}
	}
	return ""
}
