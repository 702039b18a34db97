package main

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAuditLog(t *testing.T) {
	var log strings.Builder
	if err := run(t.Context(), &log); err != nil {
		t.Fatal(err)
	}
	want := []string{
		"audit: ada called create({Title:On   layers}) -> {ID:1 Title:On layers}",
		"audit: ada called create({Title:Not ready}) -> {ID:2 Title:Not ready}",
		"audit: someone called create({Title:Buy now}) -> failed: sign in first",
		"audit: ada called create({Title:}) -> failed: a post needs a title",
		"audit: ada called remove(2) -> failed: needs the role editor",
		"audit: eve called remove(99) -> failed: there is no post 99",
		"audit: eve called remove(2) -> {}",
		"audit: someone called list({}) -> [{ID:1 Title:On layers}]",
	}
	if diff := cmp.Diff(want, strings.Split(strings.TrimSpace(log.String()), "\n")); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
