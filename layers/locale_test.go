package layers_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func showLocale(req livery.Request) livery.Response { return livery.Text(200, layers.LocaleOf(req)) }

func ExampleLocale() {
	service := livery.Stack{layers.Locale("en", "de")}.Then(showLocale)
	reply := liverytest.Do(service, get("/").WithHeader("Accept-Language", "fr, de-AT;q=0.8, en;q=0.5"))
	fmt.Println(reply.Body, reply.Header.Get("Content-Language"))
	// Output: de de
}

var locales = []string{"en", "de-DE", "pt-BR", "pt-PT", "zh-CN"}

func TestLocaleByQueryThenCookieThenHeader(t *testing.T) {
	layer := layers.Locale(locales...)
	for _, c := range []struct{ query, cookie, header, want string }{
		{want: "en"},
		{"pt-PT", "de", "zh", "pt-PT"}, {"", "de", "zh", "de-DE"}, {"", "", "zh", "zh-CN"},
		{"xx", "../etc", "DE", "de-DE"}, {"PT_br", "", "", "pt-BR"}, {"und", "", "de", "de-DE"},
		{header: "de;q=0.2, pt-PT;q=0.9", want: "pt-PT"},
		{header: "de-CH", want: "de-DE"},
		{header: "zu, af, de;q=0.1", want: "de-DE"},
		{header: "zh-TW", want: "en"},
		{header: "de;q=0", want: "en"},
		{header: "en;q=0, *", want: "de-DE"},
		{header: "not a tag!, de;q=x, pt-BR;q=0.1", want: "pt-BR"},
	} {
		reply := through(layer, showLocale, ask("GET /?locale="+c.query, "Cookie", "locale="+c.cookie, "Accept-Language", c.header))
		equal(t, fmt.Sprint(c), reply.Body+" "+summary(reply, "Content-Language", "Vary", "Set-Cookie"), c.want+" 200 | "+c.want+" | Accept-Language, Cookie | ")
	}
	equal(t, "the handler's own", summary(through(layer, streamOf("", "", "Content-Language", "la"), get("/")), "Content-Language"), "200 | la")
	refuses(t, map[string]func(){"Locale: Tags: give": func() { layers.Locale() }, `Locale: Tags: "`: func() { layers.Locale("en_US") }})
}

func TestAChoiceIsRememberedOnce(t *testing.T) {
	layer := layers.LocaleWith(layers.LocaleConfig{Tags: locales, Name: "lang", Remember: time.Hour})
	equal(t, "chosen", summary(through(layer, ok, get("/?lang=de")), "Set-Cookie"), "200 | lang=de-DE; Path=/; Max-Age=3600; HttpOnly; SameSite=Lax")
	equal(t, "again", summary(through(layer, ok, ask("GET /?lang=de", "Cookie", "lang=de-DE")), "Set-Cookie"), "200 | ")
}

func FuzzAcceptLanguage(f *testing.F) {
	for _, seed := range []string{"de-AT, en;q=0.5", "*;q=0", "x-klingon,zh-Hant-u-co-pinyin"} {
		f.Add(seed)
	}
	layer := layers.Locale(locales...)
	f.Fuzz(func(t *testing.T, text string) {
		if got := through(layer, showLocale, ask("GET /", "Accept-Language", text).WithQuery("locale", text)).Body; !slices.Contains(locales, got) {
			t.Errorf("%q gave %q", text, got)
		}
	})
}

func TestARangeRefusesItsRegionsAndTheBareLanguageBeatsAnotherRegion(t *testing.T) {
	layer := layers.Locale("en-US", "de-CH", "de", "es", "es-419")
	for header, want := range map[string]string{
		"en;q=0, *": "de-CH", "en-GB, en;q=0, es;q=0.5": "es", "en-US, en;q=0": "en-US", "de-AT": "de", "de-CH": "de-CH", "es-MX": "es-419",
	} {
		equal(t, header, through(layer, showLocale, ask("GET /", "Accept-Language", header)).Body, want)
	}
}
