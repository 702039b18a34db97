package bind

import (
	"bufio"
	"io"
)

func (b *binding) readMultipart(m media, takesFiles bool) ([]entry, error) {
	limit := b.multipartLimit(b.req, takesFiles)
	held, err := hold(b.req, min(b.MaxMemoryBytes, limit))
	if err != nil {
		return nil, err
	}
	parts, err := newPartReader(b.req, m, limit, b.MaxFields)
	if err != nil {
		return nil, err
	}
	files := &spool{req: b.req, discards: !takesFiles, inMemory: held, dir: b.TempDir}
	var entries []entry
	for room := int64(maxText); room >= 0; {
		part, err := parts.next()
		if err != nil {
			return nil, err
		}
		if part == nil {
			return b.transcode(inForm, entries, parts.charset)
		}
		e := entry{name: part.name, nameIsUTF8: part.nameIsUTF8, charset: new(part.fileNameCharset)}
		if part.isFile {
			e.file, err = part.file(files)
		} else {
			e.text, *e.charset, err = part.text(room)
		}
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
		room -= int64(len(e.text) + part.headSize)
	}
	return nil, tooMuchText()
}

// file returns nil for a file input that was left empty.
func (p *rawPart) file(files *spool) (*File, error) {
	if empty, err := p.isEmptyInput(); empty || err != nil {
		return nil, err
	}
	f := &File{Name: p.fileName, ContentType: p.contentType}
	return f, files.store(f, p)
}

// isEmptyInput knows what a browser sends when no file was chosen: a file with
// no name and no content.
func (p *rawPart) isEmptyInput() (bool, error) {
	if !p.isFile || p.fileName != "" {
		return false, nil
	}
	buffered := bufio.NewReaderSize(p.Reader, 16)
	p.Reader = buffered
	_, err := buffered.Peek(1)
	if err == io.EOF {
		return true, nil
	}
	return false, err
}
