package browsertest_test

import (
	"bufio"
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// buildExample returns the binary of the program in dir.
func buildExample(t *testing.T, dir string) string {
	binary := filepath.Join(t.TempDir(), "example")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", binary, ".")
	build.Dir = dir
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the example: %v\n%s", err, out)
	}
	return binary
}

// runExample runs binary until stop or the test's end. It returns once what was printed
// matches greeting, with the submatches.
func runExample(t *testing.T, greeting *regexp.Regexp, binary string, args ...string) (found []string, stop func()) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	process := exec.CommandContext(ctx, binary, args...)
	var log bytes.Buffer
	process.Stderr = &log
	process.Cancel = func() error { return process.Process.Signal(os.Interrupt) }
	process.WaitDelay = 30 * time.Second
	out, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		cancel()
		t.Fatal(err)
	}
	// A stream that held up the shutdown would use up the grace period, which is an error.
	stop = sync.OnceFunc(func() {
		cancel()
		if err := process.Wait(); !process.ProcessState.Success() {
			t.Errorf("the example did not stop cleanly: %v", err)
		}
		if t.Failed() {
			t.Logf("the example's log:\n%s", &log)
		}
	})
	t.Cleanup(stop)

	var printed strings.Builder
	for lines := bufio.NewScanner(out); lines.Scan(); {
		printed.WriteString(lines.Text() + "\n")
		if found = greeting.FindStringSubmatch(printed.String()); found != nil {
			return found, stop
		}
	}
	t.Fatalf("the example printed no greeting:\n%s", &printed)
	return nil, stop
}
