package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const transcript = `Retry, with a timeout for each try
    try 1: 503 Service Unavailable
    try 2: timed out after 500ms: context deadline exceeded
    try 3: 200 OK
  got "hello"

A breaker stops calling a dead host, and a fallback answers
    try 1: 503 Service Unavailable
  got "cached"
    try 1: 503 Service Unavailable
    the circuit is open
  got "cached"
  got "cached"

Balance sends a retry elsewhere, and ejects the bad endpoint
    try 1: 503 Service Unavailable
    try 2: 200 OK
  got "hello"
    try 1: 200 OK
  got "hello"
  endpoint 1 ejected: true
  endpoint 2 ejected: false

Hedge does not wait for a straggler
    try 2: 200 OK
  got "hello"

Redirects keep the token from another origin
    the API saw Bearer example
  got "the CDN saw no token"

`

func TestScenes(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(transcript, out.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
