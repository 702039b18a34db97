package layers

import (
	"bufio"
	"context"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/livery/livery/livery"
)

type compressor interface {
	io.WriteCloser
	Flush() error
	Reset(io.Writer)
}

// windowBits bounds the memory that each open stream holds.
const windowBits = 19

var compressors = map[string]func(CompressLevel) compressor{
	"gzip": func(level CompressLevel) compressor {
		w, _ := gzip.NewWriterLevel(nil, [...]int{5, 1, 9}[level]) // the levels are valid
		return w
	},
	"br": func(level CompressLevel) compressor {
		return brotli.NewWriterOptions(nil, brotli.WriterOptions{Quality: [...]int{4, 1, 9}[level], LGWin: windowBits})
	},
	"zstd": func(level CompressLevel) compressor {
		levels := [...]zstd.EncoderLevel{zstd.SpeedDefault, zstd.SpeedFastest, zstd.SpeedBetterCompression}
		w, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(levels[level]), zstd.WithWindowSize(1<<windowBits), // the options are valid
			zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
		return w
	},
}

// An encoderPool reuses the encoders of one coding, which are costly to make.
type encoderPool struct{ encoders sync.Pool }

// newEncoderPool returns nil for an unknown coding.
func newEncoderPool(coding string, level CompressLevel) *encoderPool {
	build := compressors[coding]
	if build == nil {
		return nil
	}
	return &encoderPool{sync.Pool{New: func() any { return &encoder{compressor: build(level), out: bufio.NewWriterSize(nil, 16<<10)} }}}
}

// An encoder gathers its compressor's many small writes.
type encoder struct {
	compressor compressor
	out        *bufio.Writer
	unflushed  bool
	chunk      [16 << 10]byte
}

func (e *encoder) Write(p []byte) (int, error) {
	e.unflushed = e.unflushed || len(p) > 0
	return e.compressor.Write(p)
}

// WriteString spares a body in memory from being copied whole.
func (e *encoder) WriteString(text string) (int, error) {
	for rest := text; rest != ""; {
		n := copy(e.chunk[:], rest)
		if _, err := e.Write(e.chunk[:n]); err != nil {
			return len(text) - len(rest), err
		}
		rest = rest[n:]
	}
	return len(text), nil
}

func (e *encoder) Flush() error {
	if !e.unflushed {
		return nil
	}
	e.unflushed = false
	if err := e.compressor.Flush(); err != nil {
		return err
	}
	return e.out.Flush()
}

// encode writes resp's body to w. If the body fails, the coding is left without
// its ending, so that it cannot pass for whole.
func (p *encoderPool) encode(ctx context.Context, w io.Writer, resp livery.Response) error {
	e := p.encoders.Get().(*encoder)
	e.out.Reset(w)
	e.compressor.Reset(e.out)
	e.unflushed = false
	err := resp.WriteBody(ctx, e)
	if err == nil {
		err = e.compressor.Close()
	}
	if err == nil {
		err = e.out.Flush()
	}
	e.out.Reset(nil)
	p.encoders.Put(e)
	return err
}
