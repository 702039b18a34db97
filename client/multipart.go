package client

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"slices"
	"strings"
	"unicode"

	"github.com/livery/livery/livery"
)

// A Part is one field of a [Multipart] form. Its content comes from the first
// of Open, Reader and Value that is set.
type Part struct {
	Name string
	// FileName makes the part a file.
	FileName string
	// ContentType is application/octet-stream for a file, unless it is set.
	ContentType string

	// Open is called for each try, and must give the same bytes each time.
	Open func() (io.ReadCloser, error)
	// Reader can be read only once, so the request is never repeated. If it is an
	// [io.Closer], it is closed when the call ends.
	Reader io.Reader
	Value  string
}

// Multipart is a multipart/form-data body, streamed and never held in memory.
func Multipart(parts ...Part) Body {
	parts = slices.Clone(parts)
	return func(req livery.Request) (livery.Request, error) {
		form := multipart.NewWriter(io.Discard)
		open := func() (io.ReadCloser, error) {
			return livery.Stream(http.StatusOK, "", func(_ context.Context, w io.Writer) error {
				return writeParts(w, form.Boundary(), parts)
			}).Body(), nil
		}
		once := false
		for _, part := range parts {
			if part.Name == "" || strings.ContainsFunc(part.Name+part.FileName+part.ContentType, unicode.IsControl) {
				closeReaders(parts)
				return req, fmt.Errorf("%w: part %q needs a name, and no control characters in its head", livery.ErrInvalidRequest, part.Name)
			}
			once = once || part.Open == nil && part.Reader != nil
		}
		if !once {
			return req.WithBodyFunc(form.FormDataContentType(), -1, open), nil
		}
		reader, err := open()
		return req.WithBodyReader(form.FormDataContentType(), -1, oneShotForm{reader, parts}), err
	}
}

type oneShotForm struct {
	io.ReadCloser
	parts []Part
}

func (f oneShotForm) Close() error {
	closeReaders(f.parts)
	return f.ReadCloser.Close()
}

func closeReaders(parts []Part) {
	for _, part := range parts {
		if closer, ok := part.Reader.(io.Closer); ok {
			_ = closer.Close()
		}
	}
}

func writeParts(w io.Writer, boundary string, parts []Part) error {
	form := multipart.NewWriter(w)
	if err := form.SetBoundary(boundary); err != nil {
		return err
	}
	for _, part := range parts {
		if err := part.writeTo(form); err != nil {
			return fmt.Errorf("part %q: %w", part.Name, err)
		}
	}
	return form.Close()
}

func (p Part) writeTo(form *multipart.Writer) error {
	head := textproto.MIMEHeader{}
	disposition := multipart.FileContentDisposition(p.Name, p.FileName)
	if p.FileName == "" {
		disposition = strings.TrimSuffix(disposition, `; filename=""`)
	}
	head.Set("Content-Disposition", disposition)
	if p.FileName != "" || p.ContentType != "" {
		head.Set("Content-Type", cmp.Or(p.ContentType, "application/octet-stream"))
	}
	w, err := form.CreatePart(head)
	if err != nil {
		return err
	}
	content := p.Reader
	if p.Open != nil {
		opened, err := p.Open()
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }()
		content = opened
	}
	if content == nil {
		content = strings.NewReader(p.Value)
	}
	_, err = io.Copy(w, content)
	return err
}
