package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/livery/livery/livery"
)

func (w walk) unmetNeeds(i int) []*Finding {
	var all []*Finding
	for _, key := range w[i].Layer.Needs {
		if f := w.unmetNeed(i, key); f != nil {
			all = append(all, f)
		}
	}
	return all
}

func (w walk) unmetNeed(i int, key livery.AnyKey) *Finding {
	underWhen, furtherIn := -1, -1
	for other, step := range w {
		switch {
		case other == i || !slices.Contains(step.Layer.Provides, key):
		case other < i && w.runsWith(other, i):
			return nil
		case other < i:
			underWhen = other
		case furtherIn < 0:
			furtherIn = other
		}
	}
	needs, name := fmt.Sprintf("%s needs the key %q", w.cite(i), key), w[i].name()
	switch {
	case underWhen >= 0:
		provider := w[underWhen].name()
		return w.finding(fmt.Sprintf("%s, which %s provides only under a When", needs, w.cite(underWhen)),
			fmt.Sprintf("put %s under the same When, or take %s out of it%s", name, provider, w.opaqueHint(i)), underWhen, i)
	case furtherIn >= 0:
		return w.finding(fmt.Sprintf("%s, which %s provides only further in", needs, w.cite(furtherIn)),
			fmt.Sprintf("move %s outside %s%s", w[furtherIn].name(), name, w.opaqueHint(i)), i, furtherIn)
	}
	return w.finding(needs+", which nothing further out provides",
		fmt.Sprintf("put a layer that provides %q outside %s%s", key, name, w.opaqueHint(i)), i)
}

// opaqueHint names the layers outside step i that may provide a key without saying so.
func (w walk) opaqueHint(i int) string {
	var names []string
	for _, step := range w[:i] {
		if step.Layer.Opaque && !slices.Contains(names, step.name()) {
			names = append(names, step.name())
		}
	}
	if len(names) == 0 {
		return ""
	}
	return "; if " + strings.Join(names, " or ") +
		" provides it, say so with livery.Described(layer, livery.Description{Name: name, Provides: []livery.AnyKey{key}})"
}
