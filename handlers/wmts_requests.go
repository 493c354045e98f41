package handlers

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// The operations of the WMTS.
const (
	getCapabilities = "GetCapabilities"
	getTile         = "GetTile"
)

// serveWMTS answers requests that are written as parameters. As the standard says, their names
// have no case, unknown ones are ignored, and a fault is reported in XML.
func (s *server) serveWMTS(w http.ResponseWriter, r *http.Request) error {
	query := url.Values{}
	for name, values := range r.URL.Query() {
		// Some clients append their request to an address that already asks for the capabilities.
		if name = strings.ToLower(name); !query.Has(name) || strings.EqualFold(query.Get(name), getCapabilities) {
			query.Set(name, values[len(values)-1])
		}
	}
	switch request := query.Get("request"); {
	case request == "" || strings.EqualFold(request, getCapabilities):
		return s.serveCapabilities(w, r)
	case !strings.EqualFold(request, getTile):
		sendException(w, http.StatusNotImplemented, "OperationNotSupported", "request", fmt.Sprintf("%q is neither %s nor %s", request, getCapabilities, getTile))
		return nil
	}
	for _, name := range []string{"layer", "tilematrix", "tilerow", "tilecol"} {
		if query.Get(name) == "" {
			sendException(w, http.StatusBadRequest, "MissingParameterValue", name, getTile+" needs "+name)
			return nil
		}
	}
	err := s.getTile(w, r, query)
	if err == nil || errors.Is(err, errTooManyTiles) {
		return err
	}
	problem := s.problem(r.Context(), err)
	if len(problem.Errors) == 0 {
		sendException(w, problem.Status, "NoApplicableCode", "", problem.Detail)
		return nil
	}
	name := strings.TrimSuffix(nameAt(problem.Errors[0].Location), ": ")
	code := "InvalidParameterValue"
	if name == "x" || name == "y" {
		code = "TileOutOfRange"
	}
	sendException(w, http.StatusBadRequest, code, cmp.Or(wmtsNames[name], name), problem.Errors[0].Message)
	return nil
}

// wmtsNames translates the parts of a tile's path.
var wmtsNames = map[string]string{"z": "tilematrix", "x": "tilecol", "y": "tilerow", "model": "layer", "variable": "layer"}

func (s *server) getTile(w http.ResponseWriter, r *http.Request, query url.Values) error {
	png := tileFormats[0]
	for _, only := range [][2]string{{"tilematrixset", "WebMercatorQuad"}, {"format", png.contentType}, {"style", defaultValue}} {
		if value := query.Get(only[0]); value != "" && !strings.EqualFold(value, only[1]) {
			return invalid("query."+only[0], "there is no %q, only %s", value, only[1])
		}
	}
	tile, err := tileAt(query.Get("tilematrix"), query.Get("tilecol"), query.Get("tilerow"))
	if err != nil {
		return err
	}
	address, err := wmtsAddress(query)
	if err != nil {
		return err
	}
	view, err := s.viewAt(address)
	if err != nil {
		return err
	}
	return s.sendTile(w, r, view, tile, png)
}

// wmtsAddress reads a layer named model.variable.layer, whose model may have dots of its own.
func wmtsAddress(query url.Values) (mapAddress, error) {
	parts := strings.Split(query.Get("layer"), ".")
	last := len(parts) - 1
	if last < 2 || slices.Contains(parts[last-1:], "") {
		return mapAddress{}, invalid("query.layer", "%q is not model.variable.layer", query.Get("layer"))
	}
	return mapAddress{
		model: strings.Join(parts[:last-1], "."), variable: parts[last-1], layer: parts[last],
		run: cmp.Or(query.Get("run"), "latest"), lead: query.Get("lead"), query: query, defaults: true,
	}, nil
}

func sendException(w http.ResponseWriter, status int, code, locator, text string) {
	const report = `<?xml version="1.0" encoding="UTF-8"?>
<ExceptionReport xmlns="http://www.opengis.net/ows/1.1" version="1.0.0">
  <Exception exceptionCode="%s" locator="%s"><ExceptionText>%s</ExceptionText></Exception>
</ExceptionReport>
`
	w.Header().Set("Content-Type", capabilitiesType)
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, report, code, escapeXML(locator), escapeXML(text)) // the client has gone
}
