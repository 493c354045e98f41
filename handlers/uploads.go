package handlers

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"path"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

const defaultMaxUnpackedUpload = 4 << 30

func (s *server) registerUploads() {
	const formats = "The body is one file as it is (`curl --data-binary @FILE`), or several as multipart (`curl -F file=@FILE`), " +
		"perhaps compressed. All of it is stored, or nothing; sending it again changes nothing."
	file := &huma.Schema{Type: huma.TypeString, Format: "binary"}
	for _, route := range []struct {
		kind    ingest.Kind
		summary string
	}{
		{ingest.Stations, "Store a table of stations"},
		{ingest.Observations, "Store a table of observations"},
		{ingest.Forecasts, "Store ensembles, from tables, GRIB or NetCDF"},
	} {
		operation := huma.Operation{
			OperationID: "upload-" + string(route.kind), Method: http.MethodPost, Path: "/v1/" + string(route.kind),
			Summary: route.summary, Description: formats, Tags: []string{"Data"},
			Security: []map[string][]string{{"bearer": {}}}, Parameters: describeUploadOptions(route.kind),
			RequestBody: &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{
				"application/octet-stream": {Schema: file},
				"text/csv":                 {Schema: file},
				"multipart/form-data":      {Schema: &huma.Schema{Type: huma.TypeObject, Properties: map[string]*huma.Schema{"file": file}}},
			}},
		}
		s.describe(operation, map[string]*huma.MediaType{jsonType: {Schema: s.api.OpenAPI().Components.Schemas.Schema(reportType, true, "")}})
		s.router.Post(operation.Path, func(w http.ResponseWriter, r *http.Request) {
			answer, err := s.upload(r, route.kind)
			if err != nil {
				s.writeProblem(w, r, uploadProblem(err))
				return
			}
			w.Header().Set("Content-Type", answer.ContentType)
			w.Header().Set("Cache-Control", "no-store")
			_, _ = w.Write(answer.Body) // it fails only when the client has left
		})
	}
}

// upload takes the whole body to disk first, so that a slow client holds no transaction open.
func (s *server) upload(r *http.Request, kind ingest.Kind) (*reply, error) {
	var options uploadOptions
	if err := options.setQuery(kind, r.URL.RawQuery); err != nil {
		return nil, err
	}
	if _, err := options.request(kind); err != nil {
		return nil, err
	}
	var workspace ingest.Workspace
	defer workspace.Close()
	files, err := receive(r, kind, &workspace, &options)
	if err != nil {
		return nil, err
	}
	req, err := options.request(kind)
	if err != nil {
		return nil, err
	}
	req.Files, req.MaxUnpackedBytes = files, cmp.Or(s.Guards.MaxUnpackedBytes, defaultMaxUnpackedUpload)
	report, err := ingest.Import(r.Context(), s.Store, req)
	if err != nil {
		return nil, err
	}
	if err := s.Catalog.Refresh(r.Context()); err != nil {
		s.Log.WarnContext(r.Context(), "the catalog was not refreshed after an upload", "error", err)
	}
	for _, texts := range [][]string{report.Notes, report.Warnings} {
		for i := range texts {
			texts[i] = flagsAsParameters(texts[i])
		}
	}
	for i := range report.BadRows {
		report.BadRows[i].Reason = flagsAsParameters(report.BadRows[i].Reason)
	}
	return jsonReply(jsonType, report)
}

func receive(r *http.Request, kind ingest.Kind, workspace *ingest.Workspace, options *uploadOptions) ([]ingest.File, error) {
	mediaType, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // the content tells the format
	if strings.HasPrefix(mediaType, "multipart/") {
		return receiveParts(r, kind, workspace, options)
	}
	// Clients claim UTF-8 and Latin-1 by default, and the reader tells those two apart itself.
	if charset := strings.ToLower(parameters["charset"]); options.Encoding == "" && !strings.HasPrefix(charset, "utf") && charset != "iso-8859-1" && charset != "us-ascii" && charset != "binary" {
		options.Encoding = charset
	}
	name := "the body"
	if options.Filename != "" {
		name = options.Filename
	}
	var seen lineWatcher
	file, err := workspace.Save(r.Context(), name, io.TeeReader(r.Body, &seen))
	if err == nil && mediaType == "application/x-www-form-urlencoded" && seen.lostLineEnds() {
		err = invalid("body", "it is all one line: curl -d strips line ends, so send the file with --data-binary @FILE")
	}
	return []ingest.File{file}, err
}

// lineWatcher notices a table whose line ends are gone.
type lineWatcher struct {
	first      byte
	hasControl bool
}

func (l *lineWatcher) Write(p []byte) (int, error) {
	if l.first == 0 && len(p) > 0 {
		l.first = bytes.TrimLeft(append(p[:min(len(p), 64):min(len(p), 64)], '?'), " \xef\xbb\xbf")[0]
	}
	l.hasControl = l.hasControl || bytes.ContainsFunc(p, func(r rune) bool { return r < ' ' && r != '\t' })
	return len(p), nil
}

func (l *lineWatcher) lostLineEnds() bool {
	return !l.hasControl && l.first != 0 && l.first != '[' && l.first != '{'
}

// receiveParts takes each part as a file, unless it is a form field that names an option.
func receiveParts(r *http.Request, kind ingest.Kind, workspace *ingest.Workspace, options *uploadOptions) ([]ingest.File, error) {
	parts, err := r.MultipartReader()
	if err != nil {
		return nil, invalid("body", "%v", err)
	}
	var files []ingest.File
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF means that the body is cut short
			return files, nil
		}
		if err != nil {
			return nil, &ingest.InputError{Err: fmt.Errorf("the multipart body cannot be read: %w", err)}
		}
		name := path.Base(part.FileName())
		if part.FileName() == "" {
			name = part.FormName()
		}
		if part.FileName() == "" && name != "file" {
			const most = 4096
			value, err := io.ReadAll(io.LimitReader(part, most))
			if err != nil {
				return nil, &ingest.InputError{Err: err}
			}
			if err := options.set(kind, "body", name, string(value)); err != nil {
				return nil, err
			}
			continue
		}
		file, err := workspace.Save(r.Context(), name, part)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
}

// uploadProblem gives a fault of the input its status, and lists bad rows one by one.
func uploadProblem(err error) error {
	var input *ingest.InputError
	var tooLong *http.MaxBytesError
	var bad *ingest.BadRows
	switch {
	case errors.As(err, &tooLong):
		return problemAt(http.StatusRequestEntityTooLarge, "body", fmt.Sprintf("it is longer than the limit of %d bytes", tooLong.Limit))
	case !errors.As(err, &input):
		return err
	case input.TooLarge:
		return problemAt(http.StatusRequestEntityTooLarge, "body", err.Error())
	}
	problem := huma.Error422UnprocessableEntity(flagsAsParameters(err.Error())).(*huma.ErrorModel)
	if errors.As(err, &bad) {
		for _, row := range bad.First {
			row.Reason = flagsAsParameters(row.Reason)
			problem.Errors = append(problem.Errors, &huma.ErrorDetail{Location: "body", Message: row.Error(), Value: row})
		}
	}
	return problem
}
