package livery

import (
	"context"
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
)

// A responseBody is a streamed body: either a reader, or a function that
// writes. Each can be used the other way, at the cost of a copy or a goroutine.
type responseBody struct {
	source
	// produce, if set, makes the body. Otherwise pulled is set from the start.
	produce func(context.Context, io.Writer) error
	// handler is set if the body comes from a net/http handler.
	handler *bridgeWriter
	// owner is the context of the exchange that the body is tied to, if any.
	owner atomic.Pointer[context.Context]

	state    sync.Mutex // never held while reading or writing
	pulled   io.Reader
	pushed   bool
	finished bool
	failed   error
	closers  []func() error
	hooks    []func(error)
}

func producedBody(produce func(context.Context, io.Writer) error) *responseBody {
	body := &responseBody{produce: produce}
	body.reader = readerFunc(body.pull)
	return body
}

func streamBody(write func(context.Context, io.Writer) error) *responseBody {
	return producedBody(func(ctx context.Context, w io.Writer) error {
		if err := flush(w); err != nil {
			return err
		}
		out := &flushingWriter{w: w}
		defer out.expire()
		return write(ctx, out)
	})
}

func readerBody(reader io.Reader) *responseBody {
	if reader == nil {
		return nil
	}
	body := producedBody(nil)
	body.pulled = reader
	if closer, ok := reader.(io.Closer); ok {
		body.closers = append(body.closers, closer.Close)
	}
	return body
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// pull reads the body, and finishes it at its end.
func (b *responseBody) pull(p []byte) (int, error) {
	reader, err := b.startPulling()
	if err != nil {
		return 0, err
	}
	n, err := reader.Read(p)
	if err == io.EOF { //nolint:errorlint // Only this very value is a clean end.
		_ = b.finish(nil)
	} else if err != nil {
		_ = b.finish(err)
	}
	return n, err
}

func (b *responseBody) startPulling() (io.Reader, error) {
	b.state.Lock()
	defer b.state.Unlock()
	if b.finished || b.pushed {
		return nil, ErrBodyConsumed
	}
	if b.pulled == nil {
		ctx, cancel := context.WithCancelCause(context.Background())
		reader, writer := io.Pipe()
		b.pulled = reader
		b.closers = append(b.closers, func() error {
			err := reader.CloseWithError(ErrBodyConsumed)
			cancel(ErrBodyConsumed)
			return err
		})
		go guard(
			func() error { return b.produce(ctx, writer) },
			func(err error) {
				if err == io.EOF { //nolint:errorlint // Only this very value would pass for a clean end.
					err = io.ErrUnexpectedEOF
				}
				_ = writer.CloseWithError(err)
			},
		)
	}
	return b.pulled, nil
}

// startPushing claims produce for a writer, unless someone has begun to read.
func (b *responseBody) startPushing(cancel context.CancelCauseFunc) bool {
	b.state.Lock()
	defer b.state.Unlock()
	if b.pulled != nil || b.pushed || b.finished {
		return false
	}
	b.pushed = true
	b.closers = append(b.closers, func() error { cancel(ErrBodyConsumed); return nil })
	return true
}

func (b *responseBody) writeTo(ctx context.Context, w io.Writer) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	guard(func() error {
		if b.startPushing(cancel) {
			return b.produce(ctx, w)
		}
		return b.copyTo(ctx, w)
	}, func(failure error) { err = failure })
	_ = b.finish(err)
	return err
}

func (b *responseBody) copyTo(ctx context.Context, w io.Writer) error {
	// Closing the reader is the only way to end a read that is blocked.
	stop := context.AfterFunc(ctx, func() { _ = b.finish(ctx.Err()) })
	defer stop()
	if err := flush(w); err != nil {
		return err
	}
	_, err := io.Copy(&flushingWriter{w: w}, &sourceReader{source: &b.source, limit: noLimit})
	if ctx.Err() != nil && err != nil {
		return ctx.Err()
	}
	return err
}

// finish ends the body, once, and returns any error from closing it.
func (b *responseBody) finish(failure error) error {
	b.state.Lock()
	if b.finished {
		b.state.Unlock()
		return nil
	}
	closers, hooks := b.closers, b.hooks
	b.finished, b.failed, b.closers, b.hooks = true, failure, nil, nil
	b.state.Unlock()

	var err error
	for _, closer := range closers {
		err = joinErrors(err, closer())
	}
	for _, hook := range hooks {
		hook(failure)
	}
	return err
}

func (b *responseBody) onEnd(hook func(error)) {
	b.state.Lock()
	finished := b.finished
	if !finished {
		b.hooks = append(b.hooks, hook)
	}
	b.state.Unlock()
	if finished {
		hook(b.failed)
	}
}

// A flushingWriter sends each write at once. It is safe for many goroutines,
// and for one that outlives its stream.
type flushingWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (f *flushingWriter) Write(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.w == nil {
		return 0, ErrBodyConsumed
	}
	n, err := f.w.Write(p)
	if err != nil {
		return n, err
	}
	return n, flush(f.w)
}

// Flush has nothing to do; it is there for code that asks for an http.Flusher.
func (f *flushingWriter) Flush() {}

func (f *flushingWriter) expire() {
	f.mu.Lock()
	f.w = nil
	f.mu.Unlock()
}

func flush(w io.Writer) error {
	switch w := w.(type) {
	case http.ResponseWriter:
		if err := http.NewResponseController(w).Flush(); !errors.Is(err, http.ErrNotSupported) {
			return err
		}
	case interface{ Flush() error }:
		return w.Flush()
	case http.Flusher:
		w.Flush()
	}
	return nil
}
