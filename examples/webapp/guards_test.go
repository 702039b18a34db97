package main

import (
	"testing"

	"github.com/livery/livery/livery/liverytest"
)

func TestEveryRouteThatShouldBeGuardedIs(t *testing.T) {
	routes, err := new(site).routes(files)
	if err != nil {
		t.Fatal(err)
	}
	for _, audit := range []liverytest.AuditConfig{
		{Routes: routes, Prefix: "/admin", Guard: adminsOnly},
		{Routes: routes, Prefix: "/notes", Guard: requireLogin, Except: []string{"GET /notes", "GET /notes/:id"}},
	} {
		if err := liverytest.Audit(audit); err != nil {
			t.Error(err)
		}
	}
}
