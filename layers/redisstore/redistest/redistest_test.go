package redistest_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/livery/livery/layers/redisstore/redistest"
)

// An ending records how a test would have ended.
type ending struct {
	testing.TB
	how string
}

func (e *ending) Skipf(format string, args ...any)  { e.end("skip: "+format, args) }
func (e *ending) Fatalf(format string, args ...any) { e.end("fail: "+format, args) }

func (e *ending) end(format string, args []any) {
	e.how = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func TestWithoutRedisATestIsSkippedUnlessToolsAreRequired(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for required, want := range map[string]string{"": "skip", "1": "fail"} {
		t.Setenv("LIVERY_REQUIRE_TOOLS", required)
		e := &ending{TB: t}
		var wg sync.WaitGroup
		wg.Go(func() { redistest.Start(e) })
		wg.Wait()
		if !strings.HasPrefix(e.how, want+": redistest: install redis-server") {
			t.Errorf("with LIVERY_REQUIRE_TOOLS=%q: got %q, want a %s", required, e.how, want)
		}
	}
}

func TestARestartKeepsTheAddressAndLosesTheData(t *testing.T) {
	server := redistest.Start(t)
	client := server.Client()
	if err := client.Set(t.Context(), "key", "value", 0).Err(); err != nil {
		t.Fatal(err)
	}
	server.Restart()
	if keys, err := client.DBSize(t.Context()).Result(); keys != 0 || err != nil {
		t.Errorf("after a restart: %d keys, error %v", keys, err)
	}
}
