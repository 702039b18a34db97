package dev

import (
	"context"
	"errors"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/livery/livery/livery"
)

// A position is where in its trace a request is.
type position struct {
	history *history
	trace   *trace
	span    *span
	masker  masker
}

var positionKey = livery.NewKey[*position]("inspector position")

// hideFromInspector keeps a tool's own request out of the list.
func hideFromInspector(req livery.Request) {
	if at, ok := positionKey.Get(req); ok {
		at.history.remove(at.trace)
	}
}

// enter opens s within the position's span.
func (p position) enter(s *span) *position {
	p.span = p.trace.open(p.span, s)
	return &p
}

// A probe runs a layer as it is, and records what it did.
type probe struct {
	layer              livery.Layer
	kind, name, detail string
	keys               []livery.AnyKey
}

const (
	kindLayer    = "layer"
	kindHandler  = "handler"
	kindOutbound = "outbound"
)

func probed(layer livery.Layer) livery.Layer {
	description := livery.DescriptionOf(layer)
	return &probe{layer, kindLayer, clip(description.Name), clip(description.Detail), providedKeys(description)}
}

func probedHandler(h livery.Handler) livery.Handler {
	p := &probe{layer: livery.LayerFunc(func(req livery.Request, _ livery.Next) livery.Response { return h(req) }), kind: kindHandler, name: "Handler", detail: handlerName(h)}
	return func(req livery.Request) livery.Response { return p.Call(req, nil) }
}

// handlerName is empty for a closure, whose name tells little.
func handlerName(h livery.Handler) string {
	name := runtime.FuncForPC(reflect.ValueOf(h).Pointer()).Name()
	if closureName.MatchString(name) {
		return ""
	}
	return clip(strings.TrimSuffix(name[strings.LastIndexByte(name, '/')+1:], "-fm"))
}

var closureName = regexp.MustCompile(`\.func[\d.]+$`)

func providedKeys(description livery.Description) []livery.AnyKey {
	keys := slices.Clone(description.Provides)
	for _, part := range description.Parts {
		keys = append(keys, providedKeys(part)...)
	}
	return keys
}

// Call never recovers, so that a panic keeps its value and its frames.
func (p *probe) Call(req livery.Request, next livery.Next) (resp livery.Response) {
	outer, ok := positionKey.Get(req)
	if !ok {
		return p.layer.Call(req, next)
	}
	v := &visit{probe: p, given: requestSnapshot(req, p.keys)}
	v.position = outer.enter(&span{Kind: p.kind, Name: p.name, Detail: p.detail})
	returned := false
	defer func() { v.close(resp, returned) }()
	resp = p.layer.Call(positionKey.Set(req, v.position), func(req livery.Request) livery.Response { return v.callNext(req, next) })
	returned = true
	return resp
}

// A visit is one request's run through a probe. The trace's lock guards what changes.
type visit struct {
	*position
	probe *probe
	given snapshot

	// running counts the calls of next in progress, and idleSince is when it became 0.
	running   int
	idleSince moment
	// inner is the latest response from next, if there was one.
	inner         *snapshot
	innerPanicked bool
}

func (v *visit) callNext(req livery.Request, next livery.Next) (resp livery.Response) {
	call := &nextCall{}
	v.trace.update(func(now moment) {
		v.chargeOwnTime(now)
		v.running++
		if call.Start = now; len(v.span.Calls) < maxCalls {
			v.span.Calls = append(v.span.Calls, call)
		}
		v.span.Called++
	})
	changes := v.masker.changes(v.given, requestSnapshot(req, v.probe.keys))
	v.trace.update(func(moment) { call.Changes = changes })

	var got *snapshot
	defer v.trace.update(func(now moment) {
		call.End, v.idleSince, v.inner, v.innerPanicked = &now, now, got, got == nil
		v.running--
	})
	if at, _ := positionKey.Get(req); at != v.position { // The layer has made a request of its own.
		req = positionKey.Set(req, v.position)
	}
	resp = next(req)
	got = new(responseSnapshot(resp, v.probe.keys))
	return resp
}

// chargeOwnTime counts the time up to now as the layer's, unless it was waiting for next.
func (v *visit) chargeOwnTime(now moment) {
	switch s := v.span; {
	case s.End != nil || v.running > 0:
	case s.Called == 0:
		s.Inward = now - s.Start
	default:
		s.Outward += now - v.idleSince
	}
}

func (v *visit) close(resp livery.Response, returned bool) {
	var inner *snapshot
	var ending verdict
	v.trace.update(func(now moment) {
		v.chargeOwnTime(now)
		v.span.End, inner, ending = &now, v.inner, v.verdict(returned)
	})
	var changes []change
	var failure string
	if returned {
		made := responseSnapshot(resp, v.probe.keys)
		if inner != nil {
			changes = v.masker.changes(*inner, made)
		} else {
			changes = v.masker.changes(blank(made), made)
		}
		if inner == nil || inner.err != made.err {
			failure = v.masker.text(made.err)
			if v.probe.kind == kindLayer && ending != recovered && errors.Is(resp.Err(), context.DeadlineExceeded) {
				ending = timedOut
			}
		}
	}
	v.trace.update(func(moment) {
		v.span.Verdict, v.span.Status, v.span.Error, v.span.Changes = ending, resp.Status(), failure, changes
		if ending != "" && ending != unwound && ending != recovered && v.trace.Returned == nil {
			v.trace.Note = v.span.Name + " " + string(ending)
		}
	})
}

func (v *visit) verdict(returned bool) verdict {
	switch {
	case !returned && v.innerPanicked:
		return unwound
	case !returned:
		return panicked
	case v.probe.kind == kindHandler:
		return ""
	case v.span.Called == 0:
		return answered
	case v.innerPanicked:
		return recovered
	case v.inner == nil:
		return leftEarly
	}
	return ""
}

// blank returns a snapshot of nothing, to compare with like.
func blank(like snapshot) snapshot { return snapshot{facts: make([]nameValue, len(like.facts))} }
