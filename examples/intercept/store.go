package main

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

type draft struct{ Title string }

type post struct {
	ID    int
	Title string
}

// A store keeps the blog's posts, for one goroutine. It knows nothing of users
// or of layers.
type store struct {
	posts  map[int]post
	lastID int
}

func (s *store) create(_ context.Context, d draft) (post, error) {
	s.lastID++
	s.posts[s.lastID] = post{ID: s.lastID, Title: d.Title}
	return s.posts[s.lastID], nil
}

func (s *store) remove(_ context.Context, id int) error {
	if _, ok := s.posts[id]; !ok {
		return fmt.Errorf("there is no post %d", id)
	}
	delete(s.posts, id)
	return nil
}

func (s *store) list(context.Context) ([]post, error) {
	return slices.SortedFunc(maps.Values(s.posts), func(a, b post) int { return a.ID - b.ID }), nil
}
