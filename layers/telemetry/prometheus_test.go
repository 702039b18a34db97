package telemetry_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func hasLines(t *testing.T, page string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)^" + pattern).MatchString(page) {
			t.Errorf("no line matches %s in:\n%s", pattern, page)
		}
	}
}

func TestPrometheus(t *testing.T) {
	r := newRig(t)
	var metrics livery.Handler
	r.MeterProvider, metrics = telemetry.Prometheus()
	_, elsewhere := telemetry.Prometheus()
	h := r.serve(routed(t, router.Get("/u/:id", ok), router.Get("/metrics", metrics)))
	liverytest.Do(h, livery.NewRequest(t.Context(), "GET", "/u/1").WithHeader("traceparent", callerParent))
	liverytest.Get(h, "/unknown")
	_, _ = r.stubbed(answerOK).Get(t.Context(), "http://a.test")

	scraper := newClient(t, client.Config{BaseURL: listen(t, h).URL})
	scrape := func(accept string) string {
		resp, err := scraper.Do(livery.NewRequest(t.Context(), "GET", "/metrics").WithHeader("Accept", accept))
		if err != nil || !strings.HasPrefix(resp.Header("Content-Type"), accept) {
			t.Fatalf("got %q, %v", resp.Header("Content-Type"), err)
		}
		page, _ := resp.Bytes()
		return string(page)
	}
	hasLines(t, scrape("text/plain"),
		`http_server_request_duration_seconds_count\{.*http_route="/u/:id".*\} 1$`,
		`http_server_request_duration_seconds_count\{.*status_code="404",network.*\} 1$`,
		`http_server_response_body_size_bytes_sum\{.*http_route="/u/:id".*\} 2$`,
		`http_server_active_requests\{.*\} 1$`,
		`http_client_request_duration_seconds_count\{.*server_address="a.test".*\} 1$`,
		`go_goroutines \d+$`)
	hasLines(t, scrape("application/openmetrics-text"), `http_server_request_duration_seconds_bucket.* # \{.*trace_id="`+callerTrace)

	same(t, "another registry has them", strings.Contains(liverytest.Get(elsewhere, "/").Body, "http_server"), false)
	families, err := prometheus.DefaultGatherer.Gather()
	same(t, "the default registry has them", err != nil || strings.Contains(fmt.Sprint(families), "http_server"), false)
}

func TestPrometheusWith(t *testing.T) {
	jobs := prometheus.NewCounter(prometheus.CounterOpts{Name: "jobs_total"})
	jobs.Add(3)
	_, metrics := telemetry.PrometheusWith(telemetry.PrometheusConfig{
		Options:    []sdkmetric.Option{sdkmetric.WithResource(resource.NewSchemaless(semconv.ServiceName("gateway")))},
		Collectors: []prometheus.Collector{jobs},
	})
	hasLines(t, liverytest.Get(metrics, "/").Body, `jobs_total 3$`, `target_info\{.*service_name="gateway"`)
}

func TestBadConfigurationsPanic(t *testing.T) {
	jobs := prometheus.NewCounter(prometheus.CounterOpts{Name: "jobs_total"})
	collecting := func(collectors ...prometheus.Collector) func() {
		return func() { telemetry.PrometheusWith(telemetry.PrometheusConfig{Collectors: collectors}) }
	}
	unfit, _ := telemetry.PrometheusWith(telemetry.PrometheusConfig{Options: []sdkmetric.Option{sdkmetric.WithView(
		sdkmetric.NewView(sdkmetric.Instrument{Name: "http.*"}, sdkmetric.Stream{Aggregation: sdkmetric.AggregationLastValue{}}))}})
	for want, build := range map[string]func(){
		"telemetry.Client: MaxHosts: ":                         func() { telemetry.Client(telemetry.Config{MaxHosts: -1}) },
		"telemetry.Server: KnownMethods: ":                     func() { telemetry.Server(telemetry.Config{KnownMethods: []string{"GET, PUT"}}) },
		"telemetry.Server: MeterProvider: ":                    func() { telemetry.Server(telemetry.Config{MeterProvider: unfit}) },
		"telemetry.Prometheus: Collectors: collector 0 is nil": collecting(nil),
		"telemetry.Prometheus: Collectors: collector 1: ":      collecting(jobs, jobs),
	} {
		t.Run(want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.HasPrefix(got, want) {
					t.Errorf("got the panic %q", got)
				}
			}()
			build()
		})
	}
}
