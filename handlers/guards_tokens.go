package handlers

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"
)

// tokenParameter carries a read token for clients that can only be given a URL (RFC 6750, 2.3).
const tokenParameter = "access_token"

// tokenSet holds digests, so that comparing takes the same time whatever a token's length.
type tokenSet [][sha256.Size]byte

func newTokenSet(tokens []string) tokenSet {
	var set tokenSet
	for _, token := range tokens {
		if token = strings.TrimSpace(token); token != "" {
			set = append(set, sha256.Sum256([]byte(token)))
		}
	}
	return set
}

func (s tokenSet) has(token string) bool {
	digest, found := sha256.Sum256([]byte(token)), 0
	for i := range s {
		found |= subtle.ConstantTimeCompare(digest[:], s[i][:])
	}
	return found == 1
}

func bearerToken(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// admitWriter takes only a Bearer header, which no browser sends of its own accord.
func (g *guard) admitWriter(w http.ResponseWriter, r *http.Request) bool {
	switch token := bearerToken(r); {
	case len(g.writers) == 0:
		refuse(w, http.StatusForbidden, "writing is off: start the server with --token to turn it on")
	case g.writers.has(token):
		return true
	case g.readers.has(token):
		refuse(w, http.StatusForbidden, "this token allows only reading")
	default:
		w.Header().Set("WWW-Authenticate", `Bearer realm="Fieldcast"`)
		refuse(w, http.StatusUnauthorized, "writing needs the header Authorization: Bearer TOKEN, with a valid token")
	}
	return false
}

// admitReader also takes the token as a Basic password, which makes a browser ask for it once
// and then send it with all of the viewer's requests.
func (g *guard) admitReader(w http.ResponseWriter, r *http.Request) bool {
	inURL := takeTokenParameter(r)
	if len(g.readers) == 0 || strings.HasPrefix(r.URL.Path, "/assets/") { // the viewer's files hold no data
		return true
	}
	_, password, _ := r.BasicAuth()
	for _, token := range [...]string{bearerToken(r), password, inURL} {
		if token != "" && (g.readers.has(token) || g.writers.has(token)) {
			return true
		}
	}
	w.Header()["Www-Authenticate"] = []string{`Bearer realm="Fieldcast"`, `Basic realm="Fieldcast"`}
	refuse(w, http.StatusUnauthorized, "reading needs a valid token: as Authorization: Bearer TOKEN, as a Basic password, or as ?"+tokenParameter+"=")
	return false
}

// takeTokenParameter removes the token from the URL, so that no route, link or log sees it.
func takeTokenParameter(r *http.Request) string {
	if !strings.Contains(r.URL.RawQuery, tokenParameter) {
		return ""
	}
	query := r.URL.Query()
	token := query.Get(tokenParameter)
	query.Del(tokenParameter)
	r.URL.RawQuery = query.Encode()
	r.RequestURI = r.URL.RequestURI()
	return token
}
