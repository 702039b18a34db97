package main

import (
	"fmt"
	"io"

	"github.com/livery/livery/livery/intercept"
)

// auditTo writes a line for each call. It goes outside authorise, so that it
// sees refusals too, and learns the actor from the result.
func auditTo(log io.Writer) intercept.AnyLayerFunc {
	return func(call intercept.AnyCall, next intercept.AnyNext) intercept.AnyResult {
		res := next(call)
		outcome := fmt.Sprintf("%+v", res.Output())
		if err := res.Err(); err != nil {
			outcome = "failed: " + err.Error()
		}
		_, _ = fmt.Fprintf(log, "audit: %s called %s(%+v) -> %s\n", actor.GetOr(res, "someone"), call.Name(), call.OriginalInput(), outcome)
		return res
	}
}
