package server_test

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/livery/livery/livery/server"
)

func TestOnlyAStaleSocketFileIsReplaced(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) server.Config {
		return server.Config{Listeners: []server.Listener{{Addr: "unix:" + filepath.Join(dir, name)}}}
	}
	crashed := must(net.ListenUnix("unix", &net.UnixAddr{Name: filepath.Join(dir, "s")}))
	crashed.SetUnlinkOnClose(false)
	_ = crashed.Close()
	start(t, hello, at("s"))

	equal(t, "WriteFile", os.WriteFile(filepath.Join(dir, "file"), nil, 0o600), nil)
	for _, name := range []string{"s", "file"} {
		if _, err := server.Start(t.Context(), hello, at(name)); !errors.Is(err, syscall.EADDRINUSE) {
			t.Errorf("%s: got %v, want it to be in use", name, err)
		}
	}
}
