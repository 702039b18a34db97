//go:build unix

package redistest

import (
	"os"
	"syscall"
)

var stallSignal, resumeSignal os.Signal = syscall.SIGSTOP, syscall.SIGCONT
