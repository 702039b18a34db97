package layers_test

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

var page = strings.Repeat("Some text to compress. ", 200)

func ExampleCompress() {
	service := livery.Stack{layers.Compress()}.Then(answer(livery.Text(200, page)))
	reply := liverytest.Do(service, get("/").WithHeader("Accept-Encoding", "gzip, br"))
	fmt.Println(reply.Header.Get("Content-Encoding"), reply.Header.Get("Vary"), len(reply.Body) < len(page))
	// Output: br Accept-Encoding true
}

func decoder(coding string, r io.Reader) io.Reader {
	switch coding {
	case "gzip":
		return must(gzip.NewReader(r))
	case "br":
		return brotli.NewReader(r)
	case "zstd":
		return must(zstd.NewReader(r, zstd.WithDecoderConcurrency(1)))
	}
	return r
}

func decoded(reply liverytest.Reply) string {
	return string(must(io.ReadAll(decoder(reply.Header.Get("Content-Encoding"), strings.NewReader(reply.Body)))))
}

func accepting(codings string, header ...string) livery.Request {
	return ask("GET /", append(header, "Accept-Encoding", codings)...)
}

var allCodings = []string{"zstd", "br", "gzip"}

func TestWhichCodingIsChosen(t *testing.T) {
	layer, gzipOnly := layers.Compress(), layers.CompressWith(layers.CompressConfig{Codings: []string{"gzip"}})
	for accept, want := range map[string][2]string{
		"gzip;q=0": {}, "notgzip": {}, "": {}, "deflate": {}, "*;q=0": {}, "gzip;q=0.5, identity": {}, "gzip, gzip;q=0": {},
		"gzip;q=0, *": {"zstd", ""}, "GZIP": {"gzip", "gzip"}, "x-gzip": {"gzip", "gzip"}, "gzip, deflate, br, zstd": {"zstd", "gzip"},
		"br;q=0.9, gzip ; q=1.0": {"gzip", "gzip"}, "zstd;q=0, *;q=0.1": {"br", "gzip"},
	} {
		for _, h := range []livery.Handler{answer(livery.Text(200, page)), streamOf("application/ld+json", page, "Content-Length", fmt.Sprint(len(page)))} {
			for i, layer := range []livery.Layer{layer, gzipOnly} {
				reply := through(layer, h, accepting(accept))
				equal(t, accept, []any{summary(reply, "Content-Encoding", "Vary"), decoded(reply) == page, reply.Err == nil}, []any{"200 | " + want[i] + " | Accept-Encoding", true, true})
			}
		}
	}
	refuses(t, map[string]func(){
		"Compress: Codings": func() { layers.CompressWith(layers.CompressConfig{Codings: []string{"deflate"}}) },
		"Compress: Level":   func() { layers.CompressWith(layers.CompressConfig{Level: 9}) },
	})
}

func TestWhatCompressLeavesAlone(t *testing.T) {
	text, noise := livery.Text(200, page), make([]byte, 2000)
	must(rand.NewChaCha8([32]byte{}).Read(noise))
	for name, resp := range map[string]livery.Response{
		"204": livery.Empty(204), "304": livery.Empty(304), "small": livery.Text(404, "not found"),
		"coded": text.WithHeader("Content-Encoding", "br"), "image": livery.Bytes(200, "image/png", []byte(page)),
		"events": livery.Bytes(200, "Text/Event-Stream; charset=utf-8", []byte(page)), "no-transform": text.WithHeader("Cache-Control", "private, No-Transform"),
		"digest": text.WithHeader("Content-Digest", "x"), "representation digest": text.WithHeader("Repr-Digest", "x"), "partial": text.WithStatus(206), "noise": livery.Bytes(200, "text/plain", noise),
	} {
		if diff := liverytest.Diff(liverytest.Send(resp), through(layers.Compress(), answer(resp), accepting("gzip")), liverytest.IgnoreHeaders("Vary")); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestACompressedStreamArrivesAsItIsWritten(t *testing.T) {
	step := make(chan struct{})
	write := func(w io.Writer, flush func()) {
		for _, line := range []string{"one\n", "two\n"} {
			_, _ = io.WriteString(w, line)
			flush()
			<-step
		}
	}
	s := serve(t, livery.Stack{layers.Compress()}.Then(routed(
		router.Get("/stream", func(livery.Request) livery.Response {
			return livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error { write(w, func() {}); return nil })
		}),
		router.Get("/bridged", livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { write(w, w.(http.Flusher).Flush) }))),
		router.Get("/events", func(livery.Request) livery.Response {
			return livery.Stream(200, "text/event-stream", func(_ context.Context, w io.Writer) error { write(w, func() {}); return nil })
		}),
	)))
	for _, coding := range allCodings {
		for path, want := range map[string]string{"/stream": coding, "/bridged": coding, "/events": ""} {
			resp := raw(t, s, "GET "+path+" HTTP/1.1\r\nHost: h\r\nAccept-Encoding: "+coding+"\r\n\r\n")
			equal(t, "coding", resp.Header.Get("Content-Encoding"), want)
			lines := bufio.NewReader(decoder(want, resp.Body))
			for _, line := range []string{"one\n", "two\n"} {
				equal(t, "line", must(lines.ReadString('\n')), line)
				step <- struct{}{}
			}
			equal(t, "rest", string(must(io.ReadAll(lines))), "")
		}
	}
}

func TestAFailedStreamHasNoEnding(t *testing.T) {
	log := newJournal()
	h := livery.Stack{layers.AccessLog(log.Logger), layers.Recover(zap.NewNop()), layers.Compress()}.Then(routed(
		router.Get("/a", explode),
		router.Get("/b", func(livery.Request) livery.Response {
			return livery.Reader(200, "text/plain", io.MultiReader(io.LimitReader(zeros{}, 64<<10), iotest.ErrReader(errors.New("disk"))))
		}),
	))
	equal(t, "a panic", liverytest.Do(h, accepting("gzip").WithPath("/a")).Status, 500)
	log.expect(t, map[string]any{"status": 500})

	sent, err := io.ReadAll(raw(t, serve(t, h), "GET /b HTTP/1.1\r\nHost: h\r\nAccept-Encoding: gzip\r\n\r\n").Body)
	plain, gzipErr := io.ReadAll(decoder("gzip", bytes.NewReader(sent)))
	if !errors.Is(err, io.ErrUnexpectedEOF) || !errors.Is(gzipErr, io.ErrUnexpectedEOF) || len(plain) != 64<<10 {
		t.Errorf("chunks ended with %v, and gzip with %v after %d bytes", err, gzipErr, len(plain))
	}
	log.expect(t, map[string]any{"status": 200, "error": "disk"})
}

func TestAStreamShorterThanDeclaredStillShowsAsTruncated(t *testing.T) {
	reply := through(layers.Compress(), streamOf("text/plain", page, "Content-Length", "99999"), accepting("gzip"))
	if !errors.Is(reply.Err, io.ErrUnexpectedEOF) {
		t.Errorf("error %v", reply.Err)
	}
}

func TestPooledEncodersNeverMixBodies(t *testing.T) {
	for _, level := range []layers.CompressLevel{layers.CompressDefault, layers.CompressFastest, layers.CompressSmallest} {
		layer := layers.CompressWith(layers.CompressConfig{Level: level})
		var wg sync.WaitGroup
		for i := range 4 {
			wg.Go(func() {
				for j := range 9 {
					body, req := strings.Repeat(fmt.Sprint(i, j, " "), 300*(j+1)), accepting(allCodings[j%3])
					through(layer, answer(livery.Reader(200, "text/plain", iotest.TimeoutReader(strings.NewReader(body)))), req)
					if decoded(through(layer, answer(livery.Text(200, body)), req)) != body {
						t.Errorf("body %d, %d came out changed", i, j)
					}
				}
			})
		}
		wg.Wait()
	}
}

func TestCompressedTagsAreWeakAndBothFormsRevalidate(t *testing.T) {
	for _, stack := range []livery.Stack{{layers.Compress(), layers.ETag()}, {layers.ETag(), layers.Compress()}} {
		h := answer(livery.Text(200, page).WithHeader("ETag", `"v1"`))
		for coding, tag := range map[string]string{"gzip": `W/"v1"`, "": `"v1"`} {
			equal(t, "first", summary(through(stack, h, accepting(coding)), "ETag", "Vary"), "200 | "+tag+" | Accept-Encoding")
			equal(t, "replay", summary(through(stack, h, accepting(coding, "If-None-Match", tag)), "ETag", "Vary", "Content-Encoding"), "304 | "+tag+" | Accept-Encoding | ")
		}
	}
}

func FuzzAcceptEncoding(f *testing.F) {
	for _, seed := range []string{"gzip, br;q=0.5", "*;q=1e-3, identity;q=0", `gzip;q="`} {
		f.Add(seed)
	}
	layer := layers.CompressWith(layers.CompressConfig{Level: layers.CompressFastest})
	f.Fuzz(func(t *testing.T, accept string) {
		reply := through(layer, answer(livery.Text(200, page)), accepting("zstd;q=0, "+accept))
		coding := reply.Header.Get("Content-Encoding")
		if decoded(reply) != page || coding == "zstd" || !strings.Contains(strings.ToLower(accept), coding) && !strings.Contains(accept, "*") {
			t.Errorf("%q gave %q", accept, coding)
		}
	})
}
