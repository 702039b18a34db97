package intercept

// An AnyResult is a [Result] with its types hidden, as an [AnyLayer] sees it.
// The methods of the zero AnyResult panic, and a layer that returns it fails the
// call.
type AnyResult struct{ typed typedResult }

// Output is [Result.Output].
func (r AnyResult) Output() any { return r.read().output() }

// Err is [Result.Err].
func (r AnyResult) Err() error { return r.read().err() }

// Call is [Result.Call].
func (r AnyResult) Call() AnyCall { return r.read().call() }

// WithErr is [Result.WithErr]. Take care in clearing an error: the output beside
// it is usually the zero value.
func (r AnyResult) WithErr(err error) AnyResult { return r.read().withErr(err) }

// With is [Result.With].
func (r AnyResult) With(changes ...Change) AnyResult { return r.read().with(changes) }

func (r AnyResult) carried() values { return r.Call().carried() }

func (r AnyResult) read() typedResult {
	if r.typed == nil {
		panic(zeroResult)
	}
	return r.typed
}

// A typedResult is a hiddenResult of some types.
type typedResult interface {
	output() any
	err() error
	call() AnyCall
	withErr(error) AnyResult
	with([]Change) AnyResult
}

// A hiddenResult is one pointer, so an interface holds it without allocating.
type hiddenResult[In, Out any] struct{ result Result[In, Out] }

func hideResult[In, Out any](res Result[In, Out]) AnyResult {
	return AnyResult{hiddenResult[In, Out]{res}}
}

func (h hiddenResult[In, Out]) output() any   { return h.result.Output() }
func (h hiddenResult[In, Out]) err() error    { return h.result.Err() }
func (h hiddenResult[In, Out]) call() AnyCall { return hideCall(h.result.Call()) }

func (h hiddenResult[In, Out]) withErr(err error) AnyResult {
	return hideResult(h.result.WithErr(err))
}

func (h hiddenResult[In, Out]) with(changes []Change) AnyResult {
	return hideResult(h.result.With(changes...))
}
