package layers

import (
	"hash/maphash"
	"slices"
	"strings"
	"sync/atomic"

	"go.uber.org/zap"
)

// lineLoggers keeps a logger for each kind of line in the access log, with the fields
// that such lines share encoded already. It is a hash table that is never emptied; a
// kind that finds no place in it only costs more.
type lineLoggers [1024]atomic.Pointer[lineLogger]

type lineLogger struct {
	method, route string
	status        int
	logger        *zap.Logger
}

// linePlaces is how many places a kind of line can be in.
const linePlaces = 8

var (
	lineSeed      = maphash.MakeSeed()
	commonMethods = []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "QUERY"}
)

func (table *lineLoggers) find(base *zap.Logger, method, route string, status int) *zap.Logger {
	first := maphash.String(lineSeed, route) + uint64(status*37+len(method)*331) //nolint:gosec // Any bits will do.
	var free *atomic.Pointer[lineLogger]
	for i := uint64(0); i < linePlaces && free == nil; i++ {
		place := &table[(first+i)%uint64(len(table))]
		if kept := place.Load(); kept == nil {
			free = place
		} else if kept.status == status && kept.route == route && kept.method == method {
			return kept.logger
		}
	}
	logger := base.With(zap.String("method", clip(method)), zap.String("route", route), zap.Int("status", status))
	// A client could fill the table with made-up methods.
	if free != nil && slices.Contains(commonMethods, method) {
		free.CompareAndSwap(nil, &lineLogger{strings.Clone(method), route, status, logger})
	}
	return logger
}
