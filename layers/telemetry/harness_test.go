package telemetry_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.opentelemetry.io/otel/attribute"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.uber.org/goleak"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/router"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	callerTrace  = "11111111111111111111111111111111"
	callerSpan   = "2222222222222222"
	callerParent = "00-" + callerTrace + "-" + callerSpan + "-01"
)

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// A rig is a Config whose spans and metrics a test can read.
type rig struct {
	telemetry.Config
	t        *testing.T
	recorder *tracetest.SpanRecorder
	reader   *sdkmetric.ManualReader
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, recorder: tracetest.NewSpanRecorder(), reader: sdkmetric.NewManualReader()}
	r.TracerProvider = sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(r.recorder))
	r.MeterProvider = sdkmetric.NewMeterProvider(sdkmetric.WithReader(r.reader))
	return r
}

// spans waits for n spans to end, and checks that no more began and that no
// request is still counted as active.
func (r *rig) spans(n int) []sdktrace.ReadOnlySpan {
	r.t.Helper()
	for deadline := time.Now().Add(10 * time.Second); len(r.recorder.Ended()) < n && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	ended := r.recorder.Ended()
	if began := len(r.recorder.Started()); began != n || len(ended) != n {
		r.t.Fatalf("%d spans began and %d ended, want %d", began, len(ended), n)
	}
	same(r.t, "active requests", [2]int64{r.active("server"), r.active("client")}, [2]int64{})
	return ended
}

func (r *rig) metric(name string) metricdata.Metrics {
	r.t.Helper()
	var all metricdata.ResourceMetrics
	if err := r.reader.Collect(context.Background(), &all); err != nil {
		r.t.Fatal(err)
	}
	for _, scope := range all.ScopeMetrics {
		for _, m := range scope.Metrics {
			if m.Name == name {
				return m
			}
		}
	}
	return metricdata.Metrics{}
}

// active is not zero if any label set is not.
func (r *rig) active(side string) (n int64) {
	sum, _ := r.metric("http." + side + ".active_requests").Data.(metricdata.Sum[int64])
	for _, point := range sum.DataPoints {
		n += max(point.Value, -point.Value)
	}
	return n
}

func (r *rig) durations(side string) []metricdata.HistogramDataPoint[float64] {
	histogram, _ := r.metric("http." + side + ".request.duration").Data.(metricdata.Histogram[float64])
	return histogram.DataPoints
}

// counts returns the number of requests for each label set.
func (r *rig) counts(side string) map[string]uint64 {
	counts := map[string]uint64{}
	for _, point := range r.durations(side) {
		counts[point.Attributes.Encoded(attribute.DefaultEncoder())] = point.Count
	}
	return counts
}

func (r *rig) bytes(name string) (n int64) {
	histogram, _ := r.metric(name).Data.(metricdata.Histogram[int64])
	for _, point := range histogram.DataPoints {
		n += point.Sum
	}
	return n
}

func attrs(span sdktrace.ReadOnlySpan) map[string]string {
	found := map[string]string{}
	for _, attr := range span.Attributes() {
		found[string(attr.Key)] = fmt.Sprint(attr.Value.AsInterface())
	}
	return found
}

// An ending is what a span says of how its request went.
type ending struct{ Code, Status, ErrorType, Bytes string }

func endingOf(span sdktrace.ReadOnlySpan) ending {
	a := attrs(span)
	return ending{span.Status().Code.String(), a["http.response.status_code"], a["error.type"], a["http.response.body.size"]}
}

func noSecret(t *testing.T, span sdktrace.ReadOnlySpan) {
	t.Helper()
	if all := fmt.Sprint(span.Name(), attrs(span), span.Status(), span.Events()); strings.Contains(all, "hunter2") {
		t.Errorf("the span shows a secret: %s", all)
	}
}

func ok(livery.Request) livery.Response { return livery.Text(200, "ok") }

func routed(t *testing.T, routes ...router.Route) livery.Handler {
	t.Helper()
	r, err := router.New(routes...)
	if err != nil {
		t.Fatal(err)
	}
	return r.Handler()
}

func listen(t *testing.T, h http.Handler) *httptest.Server {
	server := httptest.NewUnstartedServer(h)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.Start()
	t.Cleanup(server.Close)
	return server
}

func newClient(t *testing.T, config client.Config) *client.Client {
	t.Helper()
	c, err := client.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.CloseIdleConnections)
	return c
}

// untilGone streams five bytes, and then waits for the client to leave.
func untilGone(livery.Request) livery.Response {
	return livery.Stream(200, "text/plain", func(ctx context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "hello")
		<-ctx.Done()
		return ctx.Err()
	})
}
