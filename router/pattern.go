package router

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// maxParams keeps a pattern well within httprouter's limit of 255.
const maxParams = 64

// A segment is one part of a pattern, between slashes.
type segment struct {
	kind segmentKind
	// text is a literal's decoded text, or a wildcard's name.
	text string
}

// The kinds are in order of specificity.
type segmentKind int

const (
	literal segmentKind = iota
	parameter
	catchAll
)

type pattern []segment

func parsePattern(text string) (pattern, error) {
	if !strings.HasPrefix(text, "/") {
		return nil, errors.New("the pattern must begin with a slash")
	}
	var parsed pattern
	var names []string
	parts := strings.Split(text[1:], "/")
	for i, part := range parts {
		seg, err := parseSegment(part)
		last := i == len(parts)-1
		switch {
		case err != nil:
			return nil, err
		case part == "" && !last:
			return nil, errors.New("the pattern has an empty segment")
		case seg.kind == catchAll && !last:
			return nil, fmt.Errorf("the catch-all %q must be the last segment", part)
		case seg.kind != literal && slices.Contains(names, seg.text):
			return nil, fmt.Errorf("two parameters are named %q", seg.text)
		case seg.kind != literal:
			names = append(names, seg.text)
		}
		parsed = append(parsed, seg)
	}
	if len(names) > maxParams {
		return nil, fmt.Errorf("the pattern has more than %d parameters", maxParams)
	}
	return parsed, nil
}

func parseSegment(part string) (segment, error) {
	if strings.HasPrefix(part, ":") || strings.HasPrefix(part, "*") {
		name := part[1:]
		if name == "" || strings.ContainsFunc(name, notInName) {
			return segment{}, fmt.Errorf("%q must be a whole segment with a name of letters, digits, _ and -", part)
		}
		if part[0] == '*' {
			return segment{catchAll, name}, nil
		}
		return segment{parameter, name}, nil
	}
	if i := strings.IndexAny(part, ":*{}?#"); i >= 0 {
		return segment{}, fmt.Errorf(
			"%q has a %q; write a parameter as a whole segment, such as :id, and the literal character as %%%02X",
			part, part[i], part[i])
	}
	text, err := url.PathUnescape(part)
	if err != nil {
		return segment{}, fmt.Errorf("%q has a bad escape; write a literal percent sign as %%25", part)
	}
	if isDots(text) {
		return segment{}, fmt.Errorf("the segment %q can never match", part)
	}
	return segment{literal, text}, nil
}

func notInName(c rune) bool {
	return !unicode.IsLetter(c) && !unicode.IsDigit(c) && c != '_' && c != '-'
}

// shape is the pattern as the trees know it: literals spelled as in a key, and
// wildcards without their names. Two patterns of one shape fit the same paths.
func (p pattern) shape() string {
	var shape strings.Builder
	for _, seg := range p {
		switch seg.kind {
		case literal:
			shape.WriteString("/" + keyEscaper.Replace(seg.text))
		case parameter:
			shape.WriteString("/:_")
		case catchAll:
			shape.WriteString("/*_")
		}
	}
	return shape.String()
}

// names returns the wildcards' names in order.
func (p pattern) names() []string {
	var names []string
	for _, seg := range p {
		if seg.kind != literal {
			names = append(names, seg.text)
		}
	}
	return names
}

// compare orders patterns with the more specific first. It is 0 for one shape.
func (p pattern) compare(other pattern) int { return slices.CompareFunc(p, other, segment.compare) }

func (s segment) compare(other segment) int {
	if s.kind == literal && other.kind == literal {
		return cmp.Compare(s.text, other.text)
	}
	return cmp.Compare(s.kind, other.kind)
}
