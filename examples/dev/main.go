// Command dev is a small site that, with -dev, has all four development tools: the
// inspector, the request log, live reload and a precondition. From the repository's root:
//
//	go run ./examples/dev -dev
package main

import (
	"context"
	"flag"
	"fmt"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/livery/livery/livery/server"
)

func main() {
	addr := flag.String("addr", "127.0.0.1:8080", "the `address` to listen on")
	dir := flag.String("site", "examples/dev/site", "the `directory` of the page and its style")
	develop := flag.Bool("dev", false, "mount the development tools")
	flag.Parse()
	if err := run(*addr, *dir, *develop); err != nil {
		fmt.Fprintln(os.Stderr, "dev:", err)
		os.Exit(1)
	}
}

// run serves until the process is told to stop.
func run(addr, dir string, develop bool) error {
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	log := zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), zap.InfoLevel))
	upstream := startUpstream()
	defer upstream.Close()
	handler, logLink, err := newService(log, dir, upstream.URL, develop)
	if err != nil {
		return err
	}
	return server.Run(context.Background(), handler, server.Config{
		Listeners: []server.Listener{{Addr: addr}},
		Logger:    log,
		OnStart: func(s *server.Server) {
			fmt.Printf("Site         %s\n", s.URL(""))
			if develop {
				fmt.Printf("Inspector    %[1]s/_livery/inspector\nRequest log  %[1]s%[2]s\n", s.URL(""), logLink)
			} else {
				fmt.Println("The tools are off; -dev mounts them.")
			}
		},
	})
}
