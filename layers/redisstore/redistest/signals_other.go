//go:build !unix

package redistest

import "os"

var stallSignal, resumeSignal os.Signal
