// Command client shows the outbound layers at work, against upstreams that it
// starts on loopback.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
)

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "client:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer) error {
	for _, scene := range []struct {
		title string
		play  func(context.Context, *stage) error
	}{
		{"Retry, with a timeout for each try", retrying},
		{"A breaker stops calling a dead host, and a fallback answers", breaking},
		{"Balance sends a retry elsewhere, and ejects the bad endpoint", balancing},
		{"Hedge does not wait for a straggler", hedging},
		{"Redirects keep the token from another origin", redirecting},
	} {
		s := &stage{out: out}
		s.say("%s", scene.title)
		err := scene.play(ctx, s)
		s.close()
		if err != nil {
			return fmt.Errorf("%s: %w", scene.title, err)
		}
		s.say("")
	}
	return nil
}
