package intercept

import "fmt"

// An AnyLayer is a layer for functions of every type: an audit log, a guard, a
// retry. It can read the input and the output but cannot replace them or the
// operation, so it cannot break their types. [For] puts it in a [Stack].
//
// It must pass on and return only what derives from the call it was given. A
// call or a result kept from a function of other types fails the call.
type AnyLayer interface {
	Call(call AnyCall, next AnyNext) AnyResult
}

// AnyNext is the rest of the pipeline, as an [AnyLayer] sees it.
type AnyNext func(AnyCall) AnyResult

// AnyLayerFunc makes a function an [AnyLayer].
type AnyLayerFunc func(AnyCall, AnyNext) AnyResult

// Call calls f.
func (f AnyLayerFunc) Call(call AnyCall, next AnyNext) AnyResult { return f(call, next) }

// For returns the layers, outermost first, as one layer for functions from In
// to Out. It panics if a layer is nil.
func For[In, Out any](layers ...AnyLayer) Layer[In, Out] {
	stack := make(Stack[In, Out], len(layers))
	for i, layer := range layers {
		if f, isFunc := layer.(AnyLayerFunc); layer == nil || isFunc && f == nil {
			panic(fmt.Sprintf("intercept: For: layer %d is nil; leave it out", i))
		}
		stack[i] = adapted[In, Out]{layer}
	}
	return stack
}

// adapted hides the types of a call from its layer, and restores them after.
type adapted[In, Out any] struct{ layer AnyLayer }

func (a adapted[In, Out]) Call(call Call[In, Out], next Next[In, Out]) Result[In, Out] {
	return a.link(next)(call)
}

func (a adapted[In, Out]) link(next Next[In, Out]) Next[In, Out] {
	const foreign = "an AnyLayer used a call or result that did not derive from the call it was given"
	anyNext := func(call AnyCall) AnyResult {
		hidden, ok := call.read().(hiddenCall[In, Out])
		if !ok {
			return call.Fail(fmt.Errorf("intercept: %s", foreign))
		}
		return hideResult(next(hidden.call))
	}
	return func(call Call[In, Out]) Result[In, Out] {
		hidden, ok := a.layer.Call(hideCall(call), anyNext).typed.(hiddenResult[In, Out])
		if !ok {
			return call.misused(foreign)
		}
		return hidden.result
	}
}
