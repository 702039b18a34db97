package main

import (
	"errors"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
)

const maxText = 280 // characters

// A draft is a note as it is sent, from a form or as JSON. It has no Validate
// method, as a form that is refused must be shown again with what was typed.
type draft struct {
	Text string `json:"text"`
}

// tidy returns the text to keep, and whether it is fit for a note. Browsers count
// a line break as one character, but send two.
func (d draft) tidy() (text string, ok bool) {
	text = strings.TrimSpace(strings.ReplaceAll(d.Text, "\r\n", "\n"))
	return text, text != "" && utf8.RuneCountInString(text) <= maxText
}

var noteKey = livery.NewKey[note]("note")

// loadNote finds the note that the path names, or answers 404.
func loadNote(notes *board) livery.Layer {
	layer := livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		found, err := notes.get(req.Param("id"))
		if err != nil {
			return livery.Fail(err)
		}
		return next(noteKey.Set(req, found))
	})
	return livery.Described(layer, livery.Description{Name: "loadNote", Provides: []livery.AnyKey{noteKey}})
}

// noteOf returns what loadNote found.
func noteOf(req livery.Request) note {
	found, _ := noteKey.Get(req)
	return found
}

// authorOnly says that it reads the note, so that the check at start-up finds an action
// that has it without loadNote.
func authorOnly() livery.Layer {
	isAuthor := func(req livery.Request, user layers.Identity) bool { return noteOf(req).Author == user.Subject }
	return livery.Stack{livery.Needs(noteKey), layers.Authorize(isAuthor)}
}

func (s *site) listNotes(req livery.Request) livery.Response {
	return s.render(req, http.StatusOK, "board", view{Notes: s.notes.list()})
}

func (s *site) showNote(req livery.Request) livery.Response {
	return s.render(req, http.StatusOK, "note", view{Note: noteOf(req)})
}

func (s *site) createNote(req livery.Request) livery.Response {
	typed, err := bind.Form[draft](req)
	if err != nil {
		return livery.Fail(err)
	}
	again := func(status int, mistake string) livery.Response {
		return s.render(req, status, "board", view{Notes: s.notes.list(), Typed: typed.Text, Mistake: mistake})
	}
	text, ok := typed.tidy()
	if !ok {
		return again(http.StatusUnprocessableEntity, "note.length")
	}
	author, _ := session.UserID(req)
	switch _, err := s.notes.add(author, text); {
	case errors.Is(err, errBoardFull):
		return again(http.StatusConflict, "board.full")
	case err != nil:
		return livery.Fail(err)
	}
	return done(req, "flash.posted", "notes.index")
}

func (s *site) editNote(req livery.Request) livery.Response {
	return s.render(req, http.StatusOK, "edit", view{Note: noteOf(req), Typed: noteOf(req).Text})
}

func (s *site) updateNote(req livery.Request) livery.Response {
	typed, err := bind.Form[draft](req)
	if err != nil {
		return livery.Fail(err)
	}
	text, ok := typed.tidy()
	if !ok {
		return s.render(req, http.StatusUnprocessableEntity, "edit", view{Note: noteOf(req), Typed: typed.Text, Mistake: "note.length"})
	}
	if err := s.notes.setText(noteOf(req).ID, text); err != nil {
		return livery.Fail(err)
	}
	return done(req, "flash.saved", "notes.index")
}

// deleteNote returns an action that ends at the named route.
func (s *site) deleteNote(route string) livery.Handler {
	return func(req livery.Request) livery.Response {
		if err := s.notes.remove(noteOf(req).ID); err != nil {
			return livery.Fail(err)
		}
		return done(req, "flash.deleted", route)
	}
}

func (s *site) moderate(req livery.Request) livery.Response {
	return s.render(req, http.StatusOK, "admin", view{Notes: s.notes.list()})
}

func (s *site) pinNote(pinned bool) livery.Handler {
	return func(req livery.Request) livery.Response {
		if err := s.notes.setPinned(noteOf(req).ID, pinned); err != nil {
			return livery.Fail(err)
		}
		return done(req, "flash.saved", "admin.home")
	}
}
