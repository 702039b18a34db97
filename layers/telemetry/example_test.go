package telemetry_test

import (
	"context"
	"fmt"
	"net/http/httptest"
	"strings"
	"time"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

func ExampleServer() {
	spans := tracetest.NewInMemoryExporter()
	config := telemetry.Config{TracerProvider: sdktrace.NewTracerProvider(sdktrace.WithSyncer(spans))}
	routes, _ := router.New(router.Get("/notes/:id", ok))

	liverytest.Get(livery.Stack{telemetry.Server(config)}.Then(routes.Handler()), "/notes/7")
	fmt.Println(spans.GetSpans()[0].Name)
	// Output: GET /notes/:id
}

func ExampleClient() {
	busy := httptest.NewServer(livery.Handler(func(livery.Request) livery.Response { return livery.Empty(503) }))
	defer busy.Close()

	spans := tracetest.NewInMemoryExporter()
	config := telemetry.Config{TracerProvider: sdktrace.NewTracerProvider(sdktrace.WithSyncer(spans))}
	api, _ := client.New(client.Config{BaseURL: busy.URL, Stack: client.Stack{
		client.Retry(client.RetryConfig{Attempts: 2, BaseDelay: time.Millisecond}),
		telemetry.Client(config),
	}})

	_, _ = api.Get(context.Background(), "/quotes")
	for _, span := range spans.GetSpans() {
		fmt.Println(span.Name, span.Status.Code)
	}
	// Output:
	// GET Error
	// GET Error
}

func ExamplePrometheus() {
	meters, metrics := telemetry.Prometheus()
	routes, _ := router.New(router.Get("/notes/:id", ok), router.Get("/metrics", metrics))
	service := livery.Stack{telemetry.Server(telemetry.Config{MeterProvider: meters})}.Then(routes.Handler())

	liverytest.Get(service, "/notes/7")
	for line := range strings.Lines(liverytest.Get(service, "/metrics").Body) {
		if strings.HasPrefix(line, "# TYPE http_") {
			fmt.Print(line)
		}
	}
	// Output:
	// # TYPE http_server_active_requests gauge
	// # TYPE http_server_request_body_size_bytes histogram
	// # TYPE http_server_request_duration_seconds histogram
	// # TYPE http_server_response_body_size_bytes histogram
}
