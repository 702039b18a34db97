package main

import (
	"errors"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
)

// An outcome overlooks these differences between the clients, and no others: the
// types and texts of errors, the jitter of the waits between tries, and the
// headers that a library adds to its requests, such as resty's User-Agent.
type outcome struct {
	Status     int
	Type, Body string
	Failed     bool
	Tries      int
	TimedOut   bool
}

// scripted calls through a transport that follows the script, and then repeats
// its last step.
func scripted(t *testing.T, build func(http.RoundTripper) caller, script ...stub) func() outcome {
	tries := 0
	call := build(stub(func(r *http.Request) (*http.Response, error) {
		if r.Method != "GET" || r.URL.String() != stubURL {
			t.Errorf("sent %s %s", r.Method, r.URL)
		}
		tries++
		return script[min(tries, len(script))-1](r)
	}))
	return func() outcome {
		start, before := time.Now(), tries
		status, contentType, body, err := call(t.Context())
		return outcome{status, contentType, string(body), err != nil, tries - before, time.Since(start) == patience}
	}
}

func answered(status, tries int) outcome {
	return outcome{Status: status, Type: "application/json", Body: stubBody, Tries: tries}
}

func TestClientsAgree(t *testing.T) {
	broken := func(*http.Request) (*http.Response, error) { return nil, errors.New("connection reset") }
	silent := func(r *http.Request) (*http.Response, error) {
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	for name, test := range map[string]struct {
		script []stub
		want   outcome
	}{
		"success":            {[]stub{answering(200)}, answered(200, 1)},
		"a 404 is final":     {[]stub{answering(404)}, answered(404, 1)},
		"a 503 is retried":   {[]stub{answering(503), answering(200)}, answered(200, 2)},
		"a reset is retried": {[]stub{broken, answering(200)}, answered(200, 2)},
		"only 503s":          {[]stub{answering(503)}, answered(503, attempts)},
		"only resets":        {[]stub{broken}, outcome{Failed: true, Tries: attempts}},
		"silence":            {[]stub{silent}, outcome{Failed: true, Tries: 1, TimedOut: true}},
	} {
		for _, c := range clients {
			t.Run(name+"/"+c.name, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					if diff := cmp.Diff(test.want, scripted(t, c.build, test.script...)()); diff != "" {
						t.Errorf("(-want +got):\n%s", diff)
					}
				})
			})
		}
	}
}

func TestBreakersAgree(t *testing.T) {
	for _, c := range clients {
		if !c.breaker {
			continue
		}
		synctest.Test(t, func(t *testing.T) {
			down := answering(503)
			call := scripted(t, c.build, down, down, down, down, down, answering(200))
			got := []outcome{call(), call(), call()}
			time.Sleep(cooldown + time.Second)
			want := []outcome{answered(503, attempts), {Failed: true, Tries: failures - attempts}, {Failed: true}, answered(200, 1)}
			if diff := cmp.Diff(want, append(got, call())); diff != "" {
				t.Errorf("%s (-want +got):\n%s", c.name, diff)
			}
		})
	}
}
