package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"
)

type observed struct {
	Status int
	Header http.Header
	Body   string
	Log    map[string]any
}

var plainID = regexp.MustCompile(`^[0-9a-f]{32}$`)

// ownIDs are the ids of the contestants that have their own generators.
var ownIDs = map[string]*regexp.Regexp{
	"stock-Gin":  regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`),
	"stock-Echo": regexp.MustCompile(`^[A-Za-z]{32}$`),
}

// observe overlooks these differences between contestants, and no others:
//
//   - the values of X-Request-Id and Date, and of ts and duration in the log;
//   - "; charset=utf-8" after the media type;
//   - a line break after the JSON, and so a byte in Content-Length and in the log,
//     both of which are checked against the body;
//   - whether Content-Length is set, or left to the server;
//   - chi's spelling of the route, "{id}" for ":id";
//   - the field user, which the contestant "identity" alone logs, at its own cost;
//   - the names and values of a rate limiter's headers, of which each must send some;
//   - the bytes of a gzipped body, which is compared decoded (the table gives the sizes);
//   - how a refusal is worded: its body, and the headers that describe or challenge.
func observe(t *testing.T, name string, resp *http.Response, logged []byte) observed {
	t.Helper()
	wantID := plainID
	if own := ownIDs[name]; own != nil {
		wantID = own
	}
	sent := must(io.ReadAll(resp.Body))
	got, body := observed{Status: resp.StatusCode, Header: resp.Header}, sent
	if got.Header.Get("Content-Encoding") == "gzip" {
		body = must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(sent)))))
	}
	got.Body = strings.TrimSuffix(string(body), "\n")
	if length := got.Header.Get("Content-Length"); length != "" && length != strconv.Itoa(len(sent)) {
		t.Errorf("Content-Length is %s, for %d bytes", length, len(sent))
	}
	got.Header.Del("Content-Length")

	if len(logged) > 0 {
		if err := json.Unmarshal(logged, &got.Log); err != nil {
			t.Fatalf("not one log line: %v\n%s", err, logged)
		}
		if id := got.Header.Get(requestIDField); !wantID.MatchString(id) || got.Log["request_id"] != id || got.Log["bytes"] != float64(len(sent)) {
			t.Errorf("id %q and %d bytes, but logged %v", id, len(sent), got.Log)
		}
		got.Log["route"] = strings.Replace(got.Log["route"].(string), "{id}", ":id", 1)
		for _, field := range []string{"ts", "duration", "request_id", "bytes"} {
			got.Log[field] = got.Log[field] != nil
		}
		delete(got.Log, "user")
	}

	for name, values := range got.Header {
		switch {
		case name == requestIDField || name == "Date":
			got.Header[name] = []string{"present"}
		case name == "Content-Type":
			got.Header[name] = []string{strings.TrimSuffix(values[0], "; charset=utf-8")}
		case strings.Contains(name, "Ratelimit"):
			delete(got.Header, name)
			got.Header["Ratelimit"] = []string{"present"}
		}
	}
	if got.Status >= 400 {
		got.Body, got.Log = "", nil
		for _, name := range []string{"Content-Type", "Www-Authenticate", "Retry-After"} {
			got.Header.Del(name)
		}
	}
	return got
}

// agree compares every contestant with the first, and returns what that one did.
func agree(t *testing.T, contestants []contestant, request func() *http.Request) (want observed) {
	t.Helper()
	for i, c := range contestants {
		var logged bytes.Buffer
		w := record(c.build(newLogger(&logged)), request())
		got := observe(t, c.name, w.Result(), logged.Bytes())
		if i == 0 {
			want = got
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-%s +%[1]s):\n%[3]s", c.name, contestants[0].name, diff)
		}
	}
	return want
}

func TestContestantsAgreeInProcess(t *testing.T) {
	bodies := map[string]string{"service": stubBody, "timeout": stubBody, "gzip": string(document())}
	for _, work := range workloads {
		t.Run(work.name, func(t *testing.T) {
			got := agree(t, work.contestants, func() *http.Request { return work.requests()[0] })
			if got.Status/100 != 2 || got.Body != bodies[work.name] {
				t.Errorf("answered %d with %.80q", got.Status, got.Body)
			}
		})
	}
}

// serviceReply is the whole answer to the service stack's request, on the wire.
func serviceReply() observed {
	return observed{
		Status: 200,
		Header: http.Header{
			"Access-Control-Allow-Origin": {origin}, "Vary": {"Origin"}, "Content-Type": {"application/json"},
			"X-Content-Type-Options": {"nosniff"}, "X-Frame-Options": {"DENY"}, "Referrer-Policy": {referrerPolicy},
			"Date": {"present"}, requestIDField: {"present"},
		},
		Body: stubBody,
		Log: map[string]any{
			"level": "info", "msg": "request", "method": "GET", "path": "/users/42", "route": "/users/:id", "status": 200.0,
			"client_ip": "127.0.0.1", "ts": true, "duration": true, "request_id": true, "bytes": true,
		},
	}
}

// fetch starts a server, and observes its answer to the service stack's request
// with one header replaced.
func fetch(t *testing.T, start starter, name, value string) observed {
	t.Helper()
	var logged bytes.Buffer
	lines := make(lineWriter, 8)
	addr, stop, err := start(newLogger(lines))
	if err != nil {
		t.Fatal(err)
	}
	r := must(http.NewRequest("GET", "http://"+addr.String()+"/users/42", nil))
	r.Header, r.Close = newRequest("/").Header, true
	r.Header.Set(name, value)
	resp, err := (&http.Client{Transport: &http.Transport{DisableCompression: true}, Timeout: slack}).Do(r)
	if err != nil {
		t.Fatal(err)
	}
	body := must(io.ReadAll(resp.Body))
	_ = resp.Body.Close()
	if err := stop(); err != nil {
		t.Error(err)
	}
	for len(lines) > 0 {
		logged.WriteString(<-lines)
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return observe(t, "", resp, logged.Bytes())
}

type lineWriter chan string

func (w lineWriter) Write(line []byte) (int, error) {
	w <- string(line)
	return len(line), nil
}

func TestContestantsAgreeOnTheWire(t *testing.T) {
	for _, c := range wireContestants {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if diff := cmp.Diff(serviceReply(), fetch(t, c.start, "Origin", origin)); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}

			refusal := observed{Status: 401, Header: serviceReply().Header}
			refusal.Header.Del("Content-Type")
			if diff := cmp.Diff(refusal, fetch(t, c.start, "Authorization", "Bearer wrong")); diff != "" {
				t.Errorf("a wrong token (-want +got):\n%s", diff)
			}

			// Some refuse a foreign origin, and some leave that to the browser.
			if got := fetch(t, c.start, "Origin", "https://other.example"); got.Header["Access-Control-Allow-Origin"] != nil {
				t.Errorf("a foreign origin got %v", got.Header)
			}
		})
	}
}

func TestLimitersCountEachClient(t *testing.T) {
	for _, c := range limited(3) {
		synctest.Test(t, func(t *testing.T) {
			h, requests := c.build(zap.NewNop()), manyClients()
			var got []int
			for _, client := range []int{0, 0, 0, 0, 1} {
				got = append(got, record(h, requests[client]).Code)
			}
			if diff := cmp.Diff([]int{204, 204, 204, 429, 204}, got); diff != "" {
				t.Errorf("%s (-want +got):\n%s", c.name, diff)
			}
		})
	}
}
