package client

import "github.com/livery/livery/livery"

// FallbackConfig configures [FallbackWith].
type FallbackConfig struct {
	// Answer is as for [Fallback]. It is required.
	Answer func(req livery.Request, cause error) (livery.Response, error)
	// When says which results to replace. The default is [Failed].
	When func(livery.Response, error) bool
}

// Fallback answers in place of a call that has [Failed], unless the request's
// context has ended. The cause is the error, or a [*StatusError] for a 5xx;
// return it to give up.
//
// The request is already aimed at the first server and has its credentials, so
// build a new one to call another. Put Fallback outside the total [Timeout].
func Fallback(answer func(req livery.Request, cause error) (livery.Response, error)) Layer {
	return FallbackWith(FallbackConfig{Answer: answer})
}

// FallbackWith is [Fallback] with a configuration.
func FallbackWith(config FallbackConfig) Layer {
	requireFunc("Fallback", config.Answer == nil)
	if config.When == nil {
		config.When = Failed
	}
	layer := LayerFunc(func(req livery.Request, next Next) (livery.Response, error) {
		resp, err := next(req)
		if req.Context().Err() != nil || !config.When(seeThrough(resp, err)) {
			return resp, err
		}
		if err == nil {
			err = newStatusError(resp)
		}
		return config.Answer(req, err)
	})
	return Described(layer, livery.Description{Name: "Fallback", Outside: fallbackOutside()})
}
