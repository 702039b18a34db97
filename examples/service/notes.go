package main

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/router"
)

const maxNotes = 1000

type note struct {
	ID   int    `json:"id"`
	Text string `json:"text"`
}

// notes is the store and its handlers.
type notes struct {
	mu     sync.Mutex
	all    []note
	lastID int
	added  chan struct{} // closed when a note is added
}

var errNoSuchNote = livery.NewProblem(http.StatusNotFound, "There is no such note.")

// since returns the notes after an id, and a channel that closes at the next.
func (n *notes) since(id int) ([]note, <-chan struct{}) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.added == nil {
		n.added = make(chan struct{})
	}
	return slices.DeleteFunc(append([]note{}, n.all...), func(note note) bool { return note.ID <= id }), n.added
}

func (n *notes) add(text string) (note, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if len(n.all) == maxNotes {
		return note{}, livery.NewProblem(http.StatusConflict, "The notebook is full; delete a note first.")
	}
	n.lastID++
	n.all = append(n.all, note{n.lastID, text})
	if n.added != nil {
		close(n.added)
		n.added = nil
	}
	return n.all[len(n.all)-1], nil
}

// index returns where the request's note is, or -1. The caller holds n.mu.
func (n *notes) index(req livery.Request) int {
	return slices.IndexFunc(n.all, func(note note) bool { return strconv.Itoa(note.ID) == req.Param("id") })
}

func (n *notes) list(livery.Request) livery.Response {
	all, _ := n.since(0)
	return livery.JSON(http.StatusOK, all)
}

func (n *notes) show(req livery.Request) livery.Response {
	n.mu.Lock()
	defer n.mu.Unlock()
	if i := n.index(req); i >= 0 {
		return livery.JSON(http.StatusOK, n.all[i])
	}
	return livery.Fail(errNoSuchNote)
}

func (n *notes) remove(req livery.Request) livery.Response {
	n.mu.Lock()
	defer n.mu.Unlock()
	if i := n.index(req); i >= 0 {
		n.all = slices.Delete(n.all, i, i+1)
		return livery.Empty(http.StatusNoContent)
	}
	return livery.Fail(errNoSuchNote)
}

// A draft is a note as a client sends it, in JSON or as a form.
type draft struct {
	Text string `json:"text"`
}

func (d draft) Validate() error {
	if strings.TrimSpace(d.Text) == "" {
		return bind.Invalid("text", "is required")
	}
	return nil
}

func (n *notes) create(req livery.Request) (livery.Response, error) {
	input, err := bind.All[draft](req)
	if err != nil {
		return livery.Response{}, err
	}
	created, err := n.add(input.Text)
	if err != nil {
		return livery.Response{}, err
	}
	location, err := router.URL(req, "note", router.Params{"id": strconv.Itoa(created.ID)})
	return livery.JSON(http.StatusCreated, created).WithHeader("Location", location), err
}

// events sends the notes that the client has not seen, and then each new one.
func (n *notes) events(req livery.Request) livery.Response {
	seen, _ := strconv.Atoi(req.Header("Last-Event-ID")) // without one, from the start
	return livery.Events(func(ctx context.Context, send func(livery.Event) error) error {
		for {
			unseen, added := n.since(seen)
			for _, note := range unseen {
				if err := send(livery.Event{Name: "note", ID: strconv.Itoa(note.ID), Data: note.Text}); err != nil {
					return err
				}
				seen = note.ID
			}
			select {
			case <-added:
			case <-ctx.Done():
				return nil
			}
		}
	})
}
