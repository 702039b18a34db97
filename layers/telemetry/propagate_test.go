package telemetry_test

import (
	"net/http"
	"strings"
	"testing"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/propagation"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

// relay proxies a request for /hunter2 with that traceparent, a tracestate and
// baggage, and returns those of the three that reached the upstream.
func relay(t *testing.T, inbound livery.Stack, outbound client.Stack, traceparent string) http.Header {
	t.Helper()
	arrived := make(chan http.Header, 1)
	upstream := listen(t, livery.Handler(func(req livery.Request) livery.Response {
		header := http.Header{}
		for _, name := range []string{"Traceparent", "Tracestate", "Baggage"} {
			if values := req.HeaderValues(name); len(values) > 0 {
				header[name] = values
			}
		}
		arrived <- header
		return ok(req)
	}))
	gateway := inbound.Then(client.Proxy(newClient(t, client.Config{BaseURL: upstream.URL, Stack: outbound})))
	got := liverytest.Do(gateway, livery.NewRequest(t.Context(), "GET", "/hunter2").WithHeader("traceparent", traceparent).
		AddHeader("tracestate", "a=1").AddHeader("tracestate", "b=2").WithHeader("baggage", "tier=gold"))
	if got.Body != "ok" {
		t.Fatalf("got %+v", got)
	}
	return <-arrived
}

func relayWith(t *testing.T, config telemetry.Config, traceparent string) http.Header {
	t.Helper()
	return relay(t, livery.Stack{telemetry.Server(config)}, client.Stack{telemetry.Client(config)}, traceparent)
}

func traceparentOf(span sdktrace.ReadOnlySpan) []string {
	id := span.SpanContext()
	return []string{strings.Join([]string{"00", id.TraceID().String(), id.SpanID().String(), id.TraceFlags().String()}, "-")}
}

func everyone(livery.Request) bool { return true }

func TestAProxyContinuesTheTrace(t *testing.T) {
	r := newRig(t)
	got := relayWith(t, r.Config, callerParent)
	spans := r.spans(2)
	try, served := spans[0], spans[1]
	same(t, "headers", got, http.Header{"Traceparent": traceparentOf(try), "Tracestate": {"a=1,b=2"}, "Baggage": {"tier=gold"}})
	same(t, "trace", try.SpanContext().TraceID().String(), callerTrace)
	same(t, "the try's parent", try.Parent(), served.SpanContext())
	same(t, "endings", []ending{endingOf(try), endingOf(served)}, []ending{{"Unset", "200", "", "2"}, {"Unset", "200", "", "2"}})
}

func TestABadTraceparentBeginsATraceWithoutTheOldState(t *testing.T) {
	r := newRig(t)
	got := relayWith(t, r.Config, "00-nonsense")
	spans := r.spans(2)
	same(t, "headers", got, http.Header{"Traceparent": traceparentOf(spans[0]), "Baggage": {"tier=gold"}})
	same(t, "has a parent", spans[1].Parent().IsValid(), false)
}

func TestAnUntrustedCallerChoosesNothing(t *testing.T) {
	r := newRig(t)
	r.Untrusted = everyone
	got := relayWith(t, r.Config, strings.TrimSuffix(callerParent, "01")+"00") // it asks not to be sampled
	spans := r.spans(2)
	same(t, "headers", got, http.Header{"Traceparent": traceparentOf(spans[0])})
	same(t, "has a parent", spans[1].Parent().IsValid(), false)
	same(t, "is in the caller's trace", spans[1].SpanContext().TraceID().String() == callerTrace, false)
	same(t, "link", spans[1].Links()[0].SpanContext.SpanID().String(), callerSpan)

	edge := telemetry.Server(telemetry.Config{Untrusted: everyone, Propagator: propagation.TraceContext{}})
	same(t, "headers without a tracer or a client layer", relay(t, livery.Stack{edge}, nil, callerParent), http.Header{})
}

func TestTheZeroConfigPropagatesAndUsesNoGlobals(t *testing.T) {
	global := newRig(t)
	otel.SetTracerProvider(global.TracerProvider)
	otel.SetMeterProvider(global.MeterProvider)

	same(t, "headers", relayWith(t, telemetry.Config{}, callerParent),
		http.Header{"Traceparent": {callerParent}, "Tracestate": {"a=1,b=2"}, "Baggage": {"tier=gold"}})
	same(t, "headers without a server layer", relay(t, nil, client.Stack{telemetry.Client(telemetry.Config{})}, callerParent),
		http.Header{"Traceparent": {callerParent}, "Tracestate": {"a=1", "b=2"}, "Baggage": {"tier=gold"}})
	global.spans(0)
	same(t, "global metrics", len(global.counts("server"))+len(global.counts("client")), 0)
	same(t, "global propagator's fields", len(otel.GetTextMapPropagator().Fields()), 0)
}

func TestAPropagatorWithoutBaggageSendsNone(t *testing.T) {
	for _, config := range []telemetry.Config{newRig(t).Config, {}} {
		inbound := livery.Stack{telemetry.Server(config)}
		for _, config.Propagator = range []propagation.TextMapPropagator{propagation.TraceContext{}, propagation.NewCompositeTextMapPropagator()} {
			for _, traceparent := range []string{callerParent, "00-nonsense"} {
				same(t, "baggage", relay(t, inbound, client.Stack{telemetry.Client(config)}, traceparent)["Baggage"], nil)
			}
		}
	}
}

func TestOmitPath(t *testing.T) {
	r := newRig(t)
	r.OmitPath = true
	relayWith(t, r.Config, callerParent)
	for _, span := range r.spans(2) {
		noSecret(t, span)
	}
}
