package livery_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/livery/livery/livery"
)

type found[T any] struct {
	Value T
	OK    bool
}

func lookup[T any](value T, ok bool) found[T] { return found[T]{value, ok} }

func TestKeysInward(t *testing.T) {
	user, namesake := livery.NewKey[string]("user"), livery.NewKey[string]("user")
	base := get("/")
	set := user.Set(base, "ada")
	equal(t, "set", lookup(user.Get(set)), found[string]{"ada", true})
	equal(t, "base", lookup(user.Get(base)), found[string]{})
	equal(t, "same name", lookup(namesake.Get(set)), found[string]{})
	equal(t, "replaced", lookup(user.Get(user.Set(set, ""))), found[string]{"", true})
	equal(t, "deleted", lookup(user.Get(user.Delete(set))), found[string]{})
	equal(t, "new context", lookup(user.Get(set.WithContext(context.Background()))), found[string]{"ada", true})
	equal(t, "name", user.String(), "user")

	nilable := livery.NewKey[error]("nilable")
	if err, ok := nilable.Get(nilable.Set(base, nil)); err != nil || !ok {
		t.Errorf("a nil interface came back as %v, %v", err, ok)
	}
}

func TestKeysOutward(t *testing.T) {
	cost := livery.NewKey[int]("cost")
	base := livery.Text(200, "ok")
	attached := cost.Attach(base, 3)
	equal(t, "attached", lookup(cost.From(attached.WithStatus(201).WithBody("", nil))), found[int]{3, true})
	equal(t, "base", lookup(cost.From(base)), found[int]{})
	equal(t, "detached", lookup(cost.From(cost.Detach(attached))), found[int]{})
}

func TestContextCarriesKeysAndID(t *testing.T) {
	user := livery.NewKey[string]("user")
	parent, cancel := context.WithCancelCause(context.Background())
	req := user.Set(livery.NewRequest(parent, "GET", "/").WithID("r1"), "ada")
	derived, stop := context.WithCancel(req.Context())
	defer stop()

	equal(t, "key", lookup(user.FromContext(derived)), found[string]{"ada", true})
	equal(t, "id", livery.IDFromContext(derived), "r1")
	equal(t, "deleted", lookup(user.FromContext(user.Delete(req.WithContext(derived)).Context())), found[string]{})
	equal(t, "a new request", lookup(user.Get(livery.NewRequest(derived, "GET", "/"))), found[string]{})
	if req.WithContext(derived).WithHeader("A", "b").Context() != derived {
		t.Error("Context is not the one that was set")
	}

	why := errors.New("why")
	cancel(why)
	if !errors.Is(context.Cause(derived), why) || req.Context().Err() == nil {
		t.Errorf("cancellation did not pass through: %v", context.Cause(derived))
	}
}

func roundTrip[T any](t *testing.T, values ...T) {
	t.Helper()
	key := livery.NewKey[T]("key")
	for _, value := range values {
		req := key.Set(get("/"), value)
		runtime.GC()
		equal(t, fmt.Sprintf("%T", value), lookup(key.Get(req)), found[T]{value, true})
	}
}

func TestKeysHoldValuesOfEveryKind(t *testing.T) {
	type name string
	roundTrip(t, name(""), name(strings.Repeat("a", 3)))
	roundTrip(t, time.Duration(0), -1, math.MaxUint32, math.MaxUint32+1, math.MinInt64)
	roundTrip(t, nil, new(7))
	roundTrip(t, nil, map[string]int{"a": 1})
	roundTrip(t, nil, []byte("a"))
	roundTrip[any](t, nil, "a", 1)
	roundTrip(t, struct{}{})
	roundTrip(t, [40]int{39: 1})
	roundTrip(t, true, false)

	call := livery.NewKey[func() int]("func")
	f, _ := call.Get(call.Set(get("/"), func() int { return len(t.Name()) }))
	equal(t, "func", f(), len(t.Name()))
}

func TestContextShowsTheKeysEvenIfItWasDerivedEarlier(t *testing.T) {
	role := livery.NewKey[string]("role")
	req := role.Set(get("/"), "admin")
	stale := req.Context()
	ctx := role.Set(req, "guest").WithID("r1").WithContext(stale).Context()
	equal(t, "seen", []any{lookup(role.FromContext(ctx)), livery.IDFromContext(ctx)}, []any{found[string]{"guest", true}, "r1"})
	equal(t, "deleted", lookup(role.FromContext(role.Delete(req).WithContext(stale).Context())), found[string]{})
}
