package handlers

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-chi/chi/v5"
)

type mountPathKey struct{}

// mounted serves the routes under the path at which another chi router has mounted them. It also
// serves them at the root and under the public URL's path alike, since some proxies strip that
// path and others pass it on.
func (s *server) mounted() http.Handler {
	var publicPath string
	if public, err := url.Parse(s.PublicURL); err == nil {
		publicPath = public.Path
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		prefix := publicPath
		if outer := chi.RouteContext(r.Context()); outer != nil {
			prefix = cmp.Or(routedPrefix(r, outer), prefix)
			// The guards and the metrics must see our routes alone.
			r = r.WithContext(context.WithValue(r.Context(), chi.RouteCtxKey, nil))
		}
		switch {
		case prefix != "" && r.URL.Path == prefix:
			http.Redirect(w, r, cmp.Or(s.PublicURL, prefix)+"/", http.StatusMovedPermanently)
		case prefix != "" && strings.HasPrefix(r.URL.Path, prefix+"/"):
			r = r.WithContext(context.WithValue(r.Context(), mountPathKey{}, prefix))
			http.StripPrefix(prefix, s.router).ServeHTTP(w, r)
		default:
			s.router.ServeHTTP(w, r)
		}
	})
}

// routedPrefix returns the start of the path that an outer router has used up.
func routedPrefix(r *http.Request, outer *chi.Context) string {
	if outer.RoutePath == "" {
		return ""
	}
	return strings.TrimSuffix(cmp.Or(r.URL.RawPath, r.URL.Path), outer.RoutePath)
}

// mountPath returns what was stripped from the start of a request's path.
func mountPath(r *http.Request) string {
	prefix, _ := r.Context().Value(mountPathKey{}).(string)
	return prefix
}
