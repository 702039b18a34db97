package dev

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"strconv"
	"strings"
	"time"
)

// A pass names its holder until it expires.
type pass struct {
	holder  string
	expires time.Time
}

// A signer is a key. What it signs for one purpose is no good for another.
type signer []byte

func (key signer) sign(purpose string, p pass) string {
	claim := p.holder + "." + strconv.FormatInt(p.expires.UnixMilli(), 10)
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte("livery request log " + purpose + " " + claim))
	return claim + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (key signer) verify(purpose, token string) (pass, bool) {
	holder, rest, _ := strings.Cut(token, ".")
	expiry, _, _ := strings.Cut(rest, ".")
	milliseconds, err := strconv.ParseInt(expiry, 10, 64)
	p := pass{strings.Clone(holder), time.UnixMilli(milliseconds)}
	return p, err == nil && hmac.Equal([]byte(token), []byte(key.sign(purpose, p))) && time.Now().Before(p.expires)
}
