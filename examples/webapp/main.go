// Command webapp is a small noticeboard on Livery: pages and forms in two languages,
// and a JSON API for other origins. It prints its URL and the logins to try.
package main

import (
	"context"
	"crypto/rand"
	"flag"
	"fmt"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/livery/livery/livery/server"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:8080", "the `address` to listen on")
	var origins []string
	flag.Func("origin", "an `origin` whose pages may call the API; may be repeated", func(origin string) error {
		origins = append(origins, origin)
		return checkOrigin(origin)
	})
	flag.Parse()
	if err := run(*addr, origins); err != nil {
		fmt.Fprintln(os.Stderr, "webapp:", err)
		os.Exit(1)
	}
}

// run serves until the process is told to stop.
func run(addr string, origins []string) error {
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	log := zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), zap.InfoLevel))
	users, token := newAccounts(), rand.Text()
	handler, err := newApp(log, users, token, origins)
	if err != nil {
		return err
	}
	return server.Run(context.Background(), handler, server.Config{
		Listeners: []server.Listener{{Addr: addr}},
		Logger:    log,
		OnStart: func(s *server.Server) {
			fmt.Printf(greeting, s.URL(""), users["ada"].password, users["ben"].password, token)
		},
	})
}

const greeting = `The noticeboard is at %[1]s

  Administrator  ada  %[2]s
  Member         ben  %[3]s

  curl %[1]s/api/notes
  curl %[1]s/api/notes --json '{"text":"Hello"}' -H 'Authorization: Bearer %[4]s'

`
