package redistest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
)

var errExited = errors.New("redis-server exited")

type process struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

// startProcess learns from the log that the server is ready. A ping could be answered
// by some other server that had taken the port.
func startProcess(ctx context.Context, program string, args []string) (*process, error) {
	log := &startLog{ready: make(chan struct{})}
	cmd := exec.Command(program, args...) //nolint:gosec,noctx // The arguments are ours, and the server outlives ctx.
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, endWithParent()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd, make(chan struct{})}
	go func() {
		_ = cmd.Wait() // it ends by being killed, or its log says why
		close(p.exited)
	}()
	select {
	case <-log.ready:
		return p, nil
	case <-p.exited:
		return nil, fmt.Errorf("%w:\n%s", errExited, log.text)
	case <-ctx.Done():
		p.kill()
		return nil, fmt.Errorf("redis-server was not ready in time:\n%s", log.text)
	}
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have exited
	<-p.exited
}

// A startLog keeps what the server prints until it is ready.
type startLog struct {
	text    []byte
	isReady bool
	ready   chan struct{}
}

func (l *startLog) Write(p []byte) (int, error) {
	if !l.isReady {
		l.text = append(l.text, p...)
		if l.isReady = bytes.Contains(l.text, []byte("Ready to accept connections")); l.isReady {
			close(l.ready)
		}
	}
	return len(p), nil
}
