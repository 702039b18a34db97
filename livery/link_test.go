package livery_test

import (
	"math"
	"strconv"
	"sync"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestRivalsForOneSlotEachGetTheirOwnValue(t *testing.T) {
	for range 200 {
		req, resp := get("/"), livery.Empty(404)
		var wg sync.WaitGroup
		for i := range 8 {
			wg.Go(func() {
				own := strconv.Itoa(i)
				equal(t, "values", []string{req.AddHeader("A", own).Header("A"), resp.WithStatus(i).AddHeader("A", own).Header("A")}, []string{own, own})
			})
		}
		wg.Wait()
		equal(t, "the shared values", []any{req.Header("A"), resp.Status()}, []any{"", 404})
	}
}

func TestAStatusOutOfRangeDoesNotWrapIntoIt(t *testing.T) {
	for status, want := range map[int]int{-1: -1, 1<<16 + 200: math.MaxInt16, 200 - 1<<16: math.MinInt16} {
		equal(t, "made with it", livery.Empty(status).WithHeader("A", "1").Status(), want)
		equal(t, "changed to it", livery.Empty(200).WithStatus(status).WithHeader("A", "1").Status(), want)
	}
}

func TestAVeryDeepRequestKeepsItsRouteInTheOutcome(t *testing.T) {
	watcher, outcomes := watch()
	liverytest.Do(livery.Stack{watcher}.Then(func(req livery.Request) livery.Response {
		deep := req
		for range math.MaxInt16 + 10 {
			deep = deep.AddHeader("A", "1")
		}
		deep.WithRoute("/deep")
		req.WithID("a branch further out")
		return livery.Empty(204)
	}), get("/"))
	equal(t, "route", receive(t, outcomes).Request.Route(), "/deep")
}
