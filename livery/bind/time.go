package bind

import (
	"cmp"
	"net/http"
	"reflect"
	"regexp"
	"strconv"
	"time"
)

const (
	wantTime     = "must be a date or a time, such as 2030-12-31 or 2030-12-31T18:30:00Z"
	wantDuration = "must be a duration with a unit, such as 90s or 1h30m"

	maxTime = 64 // bytes; no form of time is longer
)

var (
	// Groups: date, clock, Z, sign, hours, minutes.
	dateTimeForm = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(?:([Zz])| ?([-+ ])([01]\d|2[0-3])(?::?([0-5]\d))?)?$`)
	weekForm     = regexp.MustCompile(`^(\d{4})-W(\d\d)$`)
)

func parseTime(text string, dst reflect.Value, in dialect) complaint {
	t, refused := readTime(text, in)
	if refused == "" {
		dst.Set(reflect.ValueOf(t).Convert(dst.Type()))
	}
	return refused
}

// readTime takes RFC 3339, HTTP's dates, and the values of HTML's datetime-local,
// date, month, week and time inputs.
func readTime(text string, in dialect) (time.Time, complaint) {
	if len(text) > maxTime {
		return time.Time{}, wantTime
	}
	if parts := dateTimeForm.FindStringSubmatch(text); parts != nil {
		return readDateTime(parts, in)
	}
	if day, ok := readDay(text); ok {
		return startOfDay(day, in.zone), ""
	}
	// A time of day has no date by which to choose an offset, so it stays in UTC.
	if t, ok := parseAny(text, "15:04", time.TimeOnly, http.TimeFormat); ok {
		return t, ""
	}
	return time.Time{}, wantTime
}

func parseAny(text string, layouts ...string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

func readDateTime(parts []string, in dialect) (time.Time, complaint) {
	utc, sign, hours, minutes := parts[3] != "", parts[4], parts[5], parts[6]
	wall, ok := parseAny(parts[1]+" "+parts[2], time.DateTime, "2006-01-02 15:04")
	switch {
	case !ok, sign == " " && !in.plusIsSpace():
		return time.Time{}, wantTime
	case utc:
		return wall, ""
	case sign == "":
		return inZone(wall, in.zone)
	}
	offset := 3600*atoi(hours) + 60*atoi(cmp.Or(minutes, "0"))
	if sign == "-" {
		offset = -offset
	}
	return wall.Add(-time.Duration(offset) * time.Second).In(time.FixedZone("", offset)), ""
}

// inZone finds the one moment at which the zone's clocks show wall.
func inZone(wall time.Time, zone *time.Location) (time.Time, complaint) {
	var found []time.Time
	for _, near := range []time.Duration{-24 * time.Hour, 0, 24 * time.Hour} {
		_, offset := wall.Add(near).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset && (found == nil || !found[0].Equal(t)) {
			found = append(found, t)
		}
	}
	switch len(found) {
	case 0:
		return time.Time{}, "is a time that is skipped when the clocks go forward"
	case 1:
		return found[0], ""
	}
	return time.Time{}, "is a time that comes twice when the clocks go back; add an offset"
}

// readDay returns a date, or the first day of a month or an ISO week, in UTC.
func readDay(text string) (time.Time, bool) {
	parts := weekForm.FindStringSubmatch(text)
	if parts == nil {
		return parseAny(text, time.DateOnly, "2006-01")
	}
	year, week := atoi(parts[1]), atoi(parts[2])
	inFirstWeek := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
	monday := inFirstWeek.AddDate(0, 0, 7*(week-1)-(int(inFirstWeek.Weekday())+6)%7)
	actualYear, actualWeek := monday.ISOWeek()
	return monday, actualYear == year && actualWeek == week
}

func startOfDay(day time.Time, zone *time.Location) time.Time {
	t := time.Date(day.Year(), day.Month(), day.Day(), 0, 0, 0, 0, zone)
	if t.Day() != day.Day() { // the clocks skipped midnight
		_, t = t.ZoneBounds()
	}
	return t
}

// atoi is for digits that a pattern has matched.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func parseDuration(text string, dst reflect.Value, in dialect) complaint {
	if in.from == inJSON && isJSONNumber(text) {
		return parseInteger(text, dst, in) // nanoseconds, as encoding/json writes them
	}
	return parseWithUnit(text, dst, in)
}

func parseWithUnit(text string, dst reflect.Value, _ dialect) complaint {
	d, err := time.ParseDuration(text)
	if err != nil {
		return wantDuration
	}
	dst.SetInt(int64(d))
	return ""
}
