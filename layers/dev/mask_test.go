package dev_test

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
)

func TestSecretsAreMasked(t *testing.T) {
	for text, want := range map[string]string{
		"/cb?code=hunter2&state=1":                            "/cb?code=•••&state=1",
		"/a?user[Password]=hunter2;2#top":                     "/a?user[Password]=•••#top",
		"/a?%74oken=hunter2&author=ada":                       "/a?%74oken=•••&author=ada",
		"/a#access_token=hunter2":                             "/a#access_token=•••",
		"/a?next=/b?apiKey=hunter2":                           "/a?next=/b?apiKey=•••",
		"/a?next=%2Fb%3Ftoken%3Dhunter2&n=%2Fb%3Fn%3D":        "/a?next=•••&n=%2Fb%3Fn%3D",
		"/a?next=%252Fb%253Ftoken%253Dhunter2":                "/a?next=•••",
		"postgres://ada:hunter2@db/x":                         "postgres://•••@db/x",
		"ada:hunter2@tcp(db)/x":                               "ada:•••@tcp(db)/x",
		`host=db password='hunter2 2' port=1`:                 `host=db password=••• port=1`,
		`got {"refresh_token": "hunter2", "n": 1}`:            `got {"refresh_token": •••, "n": 1}`,
		`postgres://ada:hun/ter#hunter2@db/x`:                 `postgres://•••@db/x`,
		`{User:ada Password:hunter2 Age:3}`:                   `{User:ada Password:••• Age:3}`,
		`main.login{Password:"a hunter2", N:1}`:               `main.login{Password:•••, N:1}`,
		`map[Cookie:[a=b; id=hunter2] X-N:[1]]`:               `map[Cookie:••• X-N:[1]]`,
		`got "{\"token\":\"hunter2\",\"n\":1}"`:               `got "{\"token\":•••,\"n\":1}"`,
		`{"credentials":{"a":"}","b":["hunter2"]},"n":1}`:     `{"credentials":•••,"n":1}`,
		`{"Cookie":["a={}; id=hunter2"],"pin":1234,"n":1}`:    `{"Cookie":•••,"pin":•••,"n":1}`,
		`sent Cookie: a=b; id=hunter2`:                        `sent Cookie: •••`,
		`sent Authorization: Token hunter2`:                   `sent Authorization: •••`,
		`wrong password: hunter2 for ada`:                     `wrong password: ••• for ada`,
		`db.password: swordfish`:                              `db.password: •••`,
		`{"secret value": "hunter2"}`:                         `{"secret value": •••}`,
		`{"pin": 123, "n": 1}`:                                `{"pin": •••, "n": 1}`,
		`sent bearer hunter2hunter2`:                          `sent bearer •••`,
		`/a?authCode=hunter2&dbPwd=hunter2&PHPSESSID=hunter2`: `/a?authCode=•••&dbPwd=•••&PHPSESSID=•••`,
		"sent Bearer hunter2hunter2 twice":                    "sent Bearer ••• twice",
		"status_code=502 sms_code=hunter2":                    "status_code=502 sms_code=•••",
		"/a?Shibboleth=hunter2":                               "/a?Shibboleth=•••",
	} {
		h := dev.InspectWith(dev.InspectConfig{Secrets: []string{"shibboleth"}, Handler: answering(livery.Fail(errors.New(text)).WithHeader("Location", text))})
		tr := traced(h, local("/", "Referer", text))
		equal(t, text, tr.Error, want)
		lacks(t, tr.raw, "hunter2")
	}

	h := inspected(func(req livery.Request) livery.Response {
		cookie, _ := req.Cookie("id")
		return livery.Fail(fmt.Errorf("%s, %s and %s are unknown", req.Header("X-Api-Key"), req.Query("token"), cookie)).
			AddHeader("Set-Cookie", "id=hunter2e; HttpOnly").AddHeader("Set-Cookie", "other=hunter2f")
	})
	tr := traced(h, local("/?token=hunter2%2Fa", "X-Api-Key", "hunter2b", "Cookie", "id=hunter2c; hunter2d",
		"Proxy-Authorization", "hunter2g", "X-Auth", "hunter2h", "X-Client-Secret", "hunter2i"))
	equal(t, "quoted secrets", tr.Error, "•••, ••• and ••• are unknown")
	lacks(t, tr.raw, "hunter2")
	contains(t, tr.raw, "id=•••; HttpOnly")
}

func TestSecretThatIsCutOffStaysMasked(t *testing.T) {
	long := strings.Repeat("hunter2", 5000)
	texts := []string{"/a?token=" + long, `{"token":"` + long + `"}`, `{"token":["` + long + `"]}`, `password="a ` + long + `"`}
	for filler := 4570; filler < 4600; filler++ {
		texts = append(texts, "token="+strings.Repeat("x", filler)+" db://ada:hunter2hunter2@host and so on")
	}
	for _, text := range texts {
		lacks(t, traced(inspected(answering(livery.Fail(errors.New(text)))), local("/")).raw, "hunter")
	}
}

func TestOrdinaryTextIsNotMasked(t *testing.T) {
	for _, text := range []string{
		"session: key too short", "oauth2: cannot fetch token: 400 Bad Request", "invalid token: expired, log in again",
		"layers/session/session.go:45 +0x5e", "dial tcp auth.example:443", "http://localhost:8080/users/@ada", "statusCode=502",
		`Post "https://id.example/token": context deadline exceeded`, "CSRF: the origin is another", "the basic configuration",
	} {
		equal(t, text, traced(inspected(answering(livery.Fail(errors.New(text)))), local("/")).Error, text)
	}
}

func TestRequestsOwnSecretsAreMaskedInPart(t *testing.T) {
	const shared = "eyJhbGciOiJIUzI1NiJ9."
	first, second := shared+strings.Repeat("hunter2", 9), shared+"hunter3"
	basic := "Basic " + base64.StdEncoding.EncodeToString([]byte("ada:hunter4"))
	h := inspected(answering(livery.Fail(fmt.Errorf("%.40s… and %s and hunter4", first, second))))
	tr := traced(h, local("/", "X-Id-Token", first, "X-Access-Token", second, "Authorization", basic))
	equal(t, "the error", tr.Error, "•••… and ••• and •••")
}

func TestSecretThatIsAlsoALabelUncoversNothing(t *testing.T) {
	h := inspected(answering(livery.Fail(errors.New("db_password=hunter3"))))
	lacks(t, traced(h, local("/", "X-Token", "password")).raw, "hunter3")
}

func TestLogMasksTheRequestsOwnSecrets(t *testing.T) {
	s := newLoggedSite(dev.RequestLogConfig{})
	cookie := s.switchOn()
	id := s.do(local("/?token=hunter2a", "X-Api-Key", "hunter2b", "Cookie", "id=hunter2c").WithCookie(cookie)).Header.Get("X-Request-Id")
	s.log.With(zap.String("request_id", id), zap.String("caller", "hunter2a")).Error("who is hunter2b?", zap.Error(errors.New("hunter2c is unknown")))
	page := s.page(t, cookie)
	page.next()
	page.next()
	contains(t, page.next(), `"value":"•••"`, "who is •••?", "••• is unknown")
}
