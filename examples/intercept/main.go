// Command intercept puts authorise and audit layers around the plain functions
// of a blog, and prints the audit log of a few visits.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
)

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "intercept:", err)
		os.Exit(1)
	}
}

func run(guest context.Context, out io.Writer) error {
	b := newBlog(&store{posts: map[int]post{}}, auditTo(out))
	ada := signIn(guest, user{name: "ada", roles: []string{"author"}})
	eve := signIn(guest, user{name: "eve", roles: []string{"author", "editor"}})

	if _, err := b.create(ada, draft{Title: "On   layers"}); err != nil {
		return err
	}
	mistake, err := b.create(ada, draft{Title: "Not ready"})
	if err != nil {
		return err
	}

	// Each of these fails, and the audit log says why.
	_, _ = b.create(guest, draft{Title: "Buy now"})
	_, _ = b.create(ada, draft{})
	_ = b.remove(ada, mistake.ID)
	_ = b.remove(eve, 99)

	if err := b.remove(eve, mistake.ID); err != nil {
		return err
	}
	_, err = b.list(guest)
	return err
}
