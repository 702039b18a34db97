package dev

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap/zapcore"
)

const maxFields = 32

// A logLine is a line as a page gets it: masked, and bounded.
type logLine struct {
	number  int64
	Time    time.Time   `json:"time"`
	Level   string      `json:"level"`
	Logger  string      `json:"logger,omitempty"`
	Message string      `json:"message"`
	Request string      `json:"request,omitempty"`
	Fields  []nameValue `json:"fields,omitempty"`
}

type nameValue struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// notice is a line of the request log's own.
func notice(message string) logLine {
	return logLine{Time: time.Now(), Level: "notice", Message: message}
}

// A tap is the core that takes watched requests' lines to their feeds.
type tap struct {
	feeds  *feeds
	masker masker
	// id and fields are from With.
	id     string
	fields []nameValue
}

// Enabled cannot know whose line is coming, as the id may be among its fields.
func (t *tap) Enabled(zapcore.Level) bool { return t.feeds.active() }

func (t *tap) Check(entry zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if t.Enabled(entry.Level) {
		return checked.AddCore(entry, t)
	}
	return checked
}

func (t *tap) With(fields []zapcore.Field) zapcore.Core {
	return &tap{t.feeds, t.masker, t.requestID(fields), t.shown(t.masker, fields)}
}

func (t *tap) Write(entry zapcore.Entry, fields []zapcore.Field) error {
	id := t.requestID(fields)
	if !strings.HasPrefix(id, watchedPrefix) {
		return nil
	}
	if feed, mask := t.feeds.watching(id); feed != nil {
		feed.add(logLine{
			Time: entry.Time, Level: entry.Level.String(), Logger: clip(entry.LoggerName),
			Message: mask.text(entry.Message), Request: id, Fields: t.shown(mask, fields),
		})
	}
	return nil
}

func (*tap) Sync() error { return nil }

func isRequestID(field zapcore.Field) bool {
	return field.Key == "request_id" && field.Type == zapcore.StringType
}

func (t *tap) requestID(fields []zapcore.Field) string {
	for _, field := range slices.Backward(fields) {
		if isRequestID(field) {
			return field.String
		}
	}
	return t.id
}

// shown returns the tap's own fields and then these, as text.
func (t *tap) shown(mask masker, fields []zapcore.Field) []nameValue {
	var shown []nameValue
	for _, own := range t.fields {
		shown = append(shown, nameValue{own.Name, mask.withoutKnown(own.Value)})
	}
	for _, field := range fields {
		if isRequestID(field) || field.Type == zapcore.NamespaceType {
			continue
		}
		encoder := zapcore.NewMapObjectEncoder()
		field.AddTo(encoder)
		for _, name := range slices.Sorted(maps.Keys(encoder.Fields)) {
			if len(shown) == maxFields {
				return shown
			}
			value := masked
			if !mask.isSecret(name) {
				value = mask.longText(textOf(encoder.Fields[name]))
			}
			shown = append(shown, nameValue{clip(name), value})
		}
	}
	return shown
}

func textOf(value any) string {
	switch value.(type) {
	case string, time.Duration, time.Time, float32, float64, complex64, complex128:
		return fmt.Sprint(value)
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // which would hide the & between a URL's parameters
	if err := encoder.Encode(value); err != nil {
		return err.Error()
	}
	return strings.TrimSuffix(text.String(), "\n")
}
