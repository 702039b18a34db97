package client

import (
	"errors"
	"io"
	"maps"
	"net/http"

	"github.com/livery/livery/livery"
)

// tunnel takes over the client's connection, and copies both ways until the
// upstream has finished or either side fails.
func tunnel(req livery.Request, resp livery.Response, protocol string) livery.Response {
	got, _ := receiptKey.From(resp)
	if got == nil || got.upgraded == nil || !names([]string{protocol}, resp.Header("Upgrade")) {
		return badGateway(resp, errors.New("client: the upstream switched to a protocol that was not asked for"))
	}
	return livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		defer func() { _ = resp.Close() }()
		maps.Copy(w.Header(), resp.Headers())
		w.WriteHeader(http.StatusSwitchingProtocols)
		conn, buffered, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		uploaded := make(chan struct{})
		go func() {
			defer close(uploaded)
			_, err := io.Copy(got.upgraded, buffered)
			if half, ok := got.upgraded.(interface{ CloseWrite() error }); err != nil || !ok || half.CloseWrite() != nil {
				_ = resp.Close()
			}
		}()
		_, _ = io.Copy(conn, resp.Body())
		_, _ = conn.Close(), resp.Close()
		<-uploaded
	}))(req)
}
