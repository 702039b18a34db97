package layers_test

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func encoded(coding, plain string) []byte {
	var out bytes.Buffer
	w := map[string]func() io.WriteCloser{
		"gzip": func() io.WriteCloser { return gzip.NewWriter(&out) }, "X-Gzip": func() io.WriteCloser { return gzip.NewWriter(&out) },
		"br": func() io.WriteCloser { return brotli.NewWriter(&out) }, "zstd": func() io.WriteCloser { return must(zstd.NewWriter(&out)) },
		"deflate": func() io.WriteCloser { return zlib.NewWriter(&out) }, "DEFLATE": func() io.WriteCloser { return must(flate.NewWriter(&out, 5)) },
	}[coding]()
	must(io.WriteString(w, plain))
	must(0, w.Close())
	return out.Bytes()
}

func upload(coding string, body []byte) livery.Request {
	return ask("POST /", "Content-Encoding", coding).WithBody("text/plain", body)
}

func ExampleDecompress() {
	service := livery.Stack{layers.Decompress()}.Then(echoBody)
	fmt.Println(liverytest.Do(service, upload("gzip", encoded("gzip", "hello"))).Body)
	// Output: hello
}

func TestEveryCodingIsInflatedBoundedAndChecked(t *testing.T) {
	layer := layers.DecompressWith(layers.DecompressConfig{MaxBytes: int64(len(page))})
	for _, coding := range []string{"gzip", "X-Gzip", "br", "zstd", "deflate", "DEFLATE"} {
		whole := encoded(coding, page)
		equal(t, coding, through(layer, echoBody, upload(coding, whole)).Body, page)
		for want, body := range map[int][]byte{413: encoded(coding, page+"x"), 400: whole[:len(whole)-3], 200: nil} {
			equal(t, coding, through(layer, echoBody, upload(coding, body)).Status, want)
		}
	}
	equal(t, "more after the end", through(layer, echoBody, upload("deflate", append(encoded("deflate", "x"), 'y'))).Status, 400)
	equal(t, "not gzip", through(layer, echoBody, upload("gzip", []byte("plain text, mislabelled"))).Status, 400)
	equal(t, "two codings", through(layer, echoBody, upload("gzip, identity, br", encoded("br", string(encoded("gzip", "twice"))))).Body, "twice")
	for _, coding := range []string{"compress", "gzip, gzip, gzip"} {
		equal(t, coding, summary(through(layer, explode, upload(coding, []byte("x"))), "Accept-Encoding"), "415 | zstd, br, gzip, deflate")
	}
}

func TestTheHandlerSeesAPlainRequest(t *testing.T) {
	reply := through(layers.Decompress(), func(req livery.Request) livery.Response {
		return livery.Text(200, fmt.Sprint(req.Headers(), req.ContentLength()))
	}, upload("gzip", encoded("gzip", "x")).WithHeader("Content-Length", "25"))
	equal(t, "head", reply.Body, "map[Content-Type:[text/plain]] -1")
}

func TestBombsAreRefusedWhileStreaming(t *testing.T) {
	drain := livery.Try(func(req livery.Request) (livery.Response, error) {
		_, err := io.Copy(io.Discard, req.Body())
		return livery.Empty(200), err
	})
	bomb := upload("zstd", encoded("zstd", strings.Repeat("0", livery.DefaultBodyLimit+1)))
	equal(t, "by default", through(layers.Decompress(), drain, bomb).Status, 413)
	for _, raised := range []livery.Stack{{layers.BodyLimit(9 << 20), layers.Decompress()}, {layers.DecompressWith(layers.DecompressConfig{MaxBytes: 9 << 20})}} {
		equal(t, "with either limit raised", through(raised, echoBody, bomb).Status, 200)
	}
	equal(t, "under a BodyLimit", through(livery.Stack{layers.BodyLimit(1000), layers.Decompress()}, drain, upload("gzip", encoded("gzip", page))).Status, 413)
	nothing := upload("gzip", bytes.Repeat(encoded("gzip", ""), 1000))
	equal(t, "input that inflates to nothing", through(layers.DecompressWith(layers.DecompressConfig{MaxBytes: 100}), drain, nothing).Status, 413)
}
