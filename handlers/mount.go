package handlers

import (
	"net/http"
	"net/url"
	"strings"
)

// mounted serves the routes at the root and under the public URL's path alike, since some
// proxies strip that path and others pass it on.
func (s *server) mounted() http.Handler {
	public, err := url.Parse(s.PublicURL)
	if err != nil || public.Path == "" {
		return s.router
	}
	stripped := http.StripPrefix(public.Path, s.router)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == public.Path:
			http.Redirect(w, r, s.PublicURL+"/", http.StatusMovedPermanently)
		case strings.HasPrefix(r.URL.Path, public.Path+"/"):
			stripped.ServeHTTP(w, r)
		default:
			s.router.ServeHTTP(w, r)
		}
	})
}
