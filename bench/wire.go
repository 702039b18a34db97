package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// slack is what a process may take, beyond its work, before it is killed.
const slack = 10 * time.Second

// wireOptions say how to run the wire rows.
type wireOptions struct {
	duration            time.Duration
	serverCore, wrkCore int
}

func (o wireOptions) check() error {
	if o.duration < time.Second || o.duration%time.Second != 0 {
		return errors.New("-wire-duration must be whole seconds, as wrk takes no less")
	}
	if o.serverCore == o.wrkCore {
		return errors.New("-server-core and -wrk-core must differ")
	}
	for _, tool := range [][2]string{{"wrk", "wrk"}, {"taskset", "util-linux"}} {
		if _, err := exec.LookPath(tool[0]); err != nil {
			return fmt.Errorf("the wire rows need %s (apt-get install %s); to leave them out, give -skip '^wire'", tool[0], tool[1])
		}
	}
	return nil
}

// measureWire runs the wire contestants that are needed. Each has a process of
// its own, which is idle but for its turn.
func (r results) measureWire(needed map[string]bool, rounds int, o wireOptions) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var trials []trial
	for _, c := range wireContestants {
		name := "wire/" + c.name
		if !needed[name] {
			continue
		}
		if err := o.check(); err != nil {
			return err
		}
		addr, stop, err := startServer(ctx, c.name, o.serverCore)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		defer stop()
		if _, err := (load{addr: addr, core: o.wrkCore, duration: time.Second, warmUp: true}).run(ctx); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		trials = append(trials, trial{name, func() (sample, error) {
			return load{addr: addr, core: o.wrkCore, duration: o.duration}.run(ctx)
		}})
	}
	return r.interleave(trials, rounds)
}

// startServer runs this program again, as a contestant's server.
func startServer(ctx context.Context, name string, core int) (addr string, stop func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	cmd := pinned(ctx, core, self)
	cmd.Env, cmd.Stderr = append(os.Environ(), serveVariable+"="+name, "GOMAXPROCS=1"), os.Stderr
	// The pipe stays open until Wait, or until this process ends.
	if _, err := cmd.StdinPipe(); err != nil {
		return "", nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return "", nil, err
	}
	if err := cmd.Start(); err != nil {
		return "", nil, err
	}
	kill := func() { _ = cmd.Process.Kill() }
	stop = func() { kill(); _ = cmd.Wait() }
	defer time.AfterFunc(slack, kill).Stop()
	line, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		stop()
		return "", nil, fmt.Errorf("the server did not start on core %d: %w", core, err)
	}
	return strings.TrimSpace(line), stop, nil
}

func pinned(ctx context.Context, core int, command ...string) *exec.Cmd {
	return exec.CommandContext(ctx, "taskset", append([]string{"-c", strconv.Itoa(core)}, command...)...) //nolint:gosec // The command is wrk or this program.
}
