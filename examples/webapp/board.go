package main

import (
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/livery/livery/livery"
)

const maxNotes = 100

var (
	errNoNote    = livery.NewProblem(http.StatusNotFound, "There is no such note.")
	errBoardFull = livery.NewProblem(http.StatusConflict, "The board is full. Delete a note first.")
)

type note struct {
	ID     string    `json:"id"`
	Author string    `json:"author"`
	Text   string    `json:"text"`
	Pinned bool      `json:"pinned"`
	Posted time.Time `json:"posted"`
}

// A board holds up to maxNotes notes in memory, and is safe for concurrent use.
type board struct {
	mu     sync.Mutex
	notes  []note // newest first
	lastID int
}

// newBoard returns a board with two notes to look at.
func newBoard() *board {
	now := time.Now().UTC()
	return &board{lastID: 2, notes: []note{
		{ID: "2", Author: "ben", Text: "Someone left a green umbrella in the kitchen. It is now by the front door.", Posted: now},
		{ID: "1", Author: "ada", Text: "Welcome! Log in to post a note. The passwords are in the terminal.", Posted: now, Pinned: true},
	}}
}

// list returns the pinned notes and then the others, each newest first.
func (b *board) list() []note {
	b.mu.Lock()
	defer b.mu.Unlock()
	listed := make([]note, 0, len(b.notes))
	for _, pinned := range []bool{true, false} {
		for _, n := range b.notes {
			if n.Pinned == pinned {
				listed = append(listed, n)
			}
		}
	}
	return listed
}

func (b *board) add(author, text string) (note, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.notes) >= maxNotes {
		return note{}, errBoardFull
	}
	b.lastID++
	added := note{ID: strconv.Itoa(b.lastID), Author: author, Text: text, Posted: time.Now().UTC()}
	b.notes = slices.Insert(b.notes, 0, added)
	return added, nil
}

func (b *board) get(id string) (found note, err error) {
	err = b.at(id, func(i int) { found = b.notes[i] })
	return found, err
}

func (b *board) setText(id, text string) error {
	return b.at(id, func(i int) { b.notes[i].Text = text })
}

func (b *board) setPinned(id string, pinned bool) error {
	return b.at(id, func(i int) { b.notes[i].Pinned = pinned })
}

func (b *board) remove(id string) error {
	return b.at(id, func(i int) { b.notes = slices.Delete(b.notes, i, i+1) })
}

// at calls use with a note's index, under the lock.
func (b *board) at(id string, use func(i int)) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	i := slices.IndexFunc(b.notes, func(n note) bool { return n.ID == id })
	if i < 0 {
		return errNoNote
	}
	use(i)
	return nil
}
