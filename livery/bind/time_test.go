package bind_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"pgregory.net/rapid"

	"github.com/livery/livery/livery/bind"
)

func TestTheFormsOfTime(t *testing.T) {
	for sent, want := range map[string]string{
		"2030-02-03":                    "2030-02-03T00:00:00Z",
		"2030-02":                       "2030-02-01T00:00:00Z",
		"2026-W01":                      "2025-12-29T00:00:00Z",
		"2026-W53":                      "2026-12-28T00:00:00Z",
		"18:30":                         "0000-01-01T18:30:00Z",
		"18:30:05.25":                   "0000-01-01T18:30:05.25Z",
		"2030-02-03T18%3A30":            "2030-02-03T18:30:00Z",
		"2030-02-03+18:30:05":           "2030-02-03T18:30:05Z",
		"2030-02-03t18:30:05.5z":        "2030-02-03T18:30:05.5Z",
		"2030-02-03T18:30:05%2B05:30":   "2030-02-03T18:30:05+05:30",
		"2030-02-03T18:30:05+05:30":     "2030-02-03T18:30:05+05:30",
		"2030-02-03+18:30:05+-0800":     "2030-02-03T18:30:05-08:00",
		"Sun,+03+Feb+2030+18:30:05+GMT": "2030-02-03T18:30:05Z",
	} {
		got := formValue[time.Time]("v=" + sent)
		of(got.value.Format(time.RFC3339Nano), got.err).is(t, want)
	}
	for _, sent := range []string{"01/02/2030", "2030-02-30", "2025-W53", "2030-W00", "24:00", "1893456000", "2030-02-03T18:30+25:00"} {
		formValue[time.Time]("v="+sent).fails(t, 422, "such as 2030-12-31")
	}
	jsonValue[time.Time](`"2030-02-03"`).is(t, time.Date(2030, 2, 3, 0, 0, 0, 0, time.UTC))
	jsonValue[*time.Time](`""`).is(t, nil)
	jsonValue[time.Time](`"2030-02-03T18:30 05:30"`).fails(t, 422, "a date or a time")
}

func TestATimeWithoutAnOffsetIsInTheLocation(t *testing.T) {
	read := func(zone, text string) result[string] {
		location, err := time.LoadLocation(zone)
		same(t, err, nil)
		got, err := bind.FormWith[one[time.Time]](post(typeForm, "v="+text), bind.Config{Location: location})
		return of(got.V.Format(time.RFC3339), err)
	}
	read("Europe/Paris", "2024-07-01T12:00").is(t, "2024-07-01T12:00:00+02:00")
	read("Europe/Paris", "2024-03-31T03:00").is(t, "2024-03-31T03:00:00+02:00")
	read("Europe/Paris", "2024-07-01T12:00Z").is(t, "2024-07-01T12:00:00Z")
	read("Europe/Paris", "2024-03-31T02:30").fails(t, 422, "skipped")
	read("Europe/Paris", "2024-10-27T02:30").fails(t, 422, "comes twice")
	read("America/Sao_Paulo", "2018-11-04").is(t, "2018-11-04T01:00:00-02:00")
}

func TestRFC3339SurvivesAnUnescapedQuery(t *testing.T) {
	type query struct {
		At time.Time `query:"at"`
	}
	rapid.Check(t, func(t *rapid.T) {
		zone := time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "quarters"))
		want := time.Unix(rapid.Int64Range(0, 1<<34).Draw(t, "seconds"), rapid.Int64Range(0, 1e9-1).Draw(t, "nanos")).In(zone)
		of(bind.Query[query](get("/?at="+want.Format(time.RFC3339Nano)))).is(t, query{want})
	})
}

func TestDurations(t *testing.T) {
	formValue[time.Duration]("v=1h30m").is(t, 90*time.Minute)
	jsonValue[time.Duration](`"90s"`).is(t, 90*time.Second)
	formValue[time.Duration]("v=90").fails(t, 422, "with a unit")
}

func TestADurationInAJSONStringNeedsAUnit(t *testing.T) {
	jsonValue[time.Duration](`"30"`).fails(t, 422, "with a unit")
	jsonValue[[]*time.Duration](`["1e3"]`).fails(t, 422, "with a unit")
	jsonValue[time.Duration](`30`).is(t, 30)

	// Here encoding/json itself puts nanoseconds in a string.
	type quoted struct {
		Wait time.Duration `json:"wait,string"`
	}
	of(bind.JSON[quoted](post(typeJSON, `{"wait":"30"}`))).is(t, quoted{30})
	jsonValue[map[time.Duration]int](`{"30":1}`).is(t, map[time.Duration]int{30: 1})
}
