package client

import "github.com/livery/livery/livery"

// A result is what came of calling next in another goroutine.
type result struct {
	index  int
	resp   livery.Response
	err    error
	caught *livery.PanicError
}

// runDetached calls next and offers the result, until abandoned is closed. Then
// it disposes of the result itself.
func runDetached(req livery.Request, next Next, index int, results chan<- result, abandoned <-chan struct{}) {
	r, returned := result{index: index}, false
	defer func() {
		if !returned {
			r.caught = livery.NewPanicError(recover())
		}
		select {
		case results <- r:
		case <-abandoned:
			_ = r.resp.Close()
			if r.caught != nil {
				req.Fault(r.caught)
			}
		}
	}()
	r.resp, r.err = next(req)
	returned = true
}
