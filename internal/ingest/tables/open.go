package tables

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// pathReader reads a file that is open only while it is in use, so that an import may
// have more tables than a process may have open files.
type pathReader struct {
	path string
	file *os.File
}

func (r *pathReader) ReadAt(p []byte, offset int64) (n int, err error) {
	if r.file == nil {
		if r.file, err = os.Open(r.path); err != nil {
			return 0, err
		}
	}
	return r.file.ReadAt(p, offset)
}

func (r *pathReader) Close() error {
	file := r.file
	if r.file = nil; file == nil {
		return nil
	}
	return file.Close()
}

// openedFile is the tables of one file.
type openedFile struct {
	tables []*table.Table
	size   int64
	// idle may be closed at any time, and closer at the end.
	idle, closer io.Closer
}

func openTables(file job.File, req *job.Request) (opened openedFile, err error) {
	info, err := os.Stat(file.Path)
	if err != nil {
		return opened, err
	}
	reader := &pathReader{path: file.Path}
	defer reader.Close()
	opened = openedFile{size: info.Size(), idle: reader, closer: reader}
	options := table.Options{Name: file.Name, Encoding: req.Encoding, Sheet: req.Sheet, Known: nameKinds(req)}
	if file.Format == job.Workbook {
		book, err := table.ReadWorkbook(reader, opened.size, options)
		if err != nil {
			return opened, &job.InputError{Err: fmt.Errorf("%s: %w", file.Name, err), TooLarge: errors.Is(err, table.ErrTooLarge)}
		}
		opened.tables, opened.closer = book.Tables, book
		return opened, nil
	}
	found, err := table.ReadText(reader, opened.size, options)
	if err != nil {
		return opened, job.Invalidf("%s: %w", file.Name, err)
	}
	opened.tables = []*table.Table{found}
	return opened, nil
}

// nameKinds tells the reader what the names in a header are, so that it can find the header.
func nameKinds(req *job.Request) func(name string) table.Name {
	const mostCached = 100_000
	kinds := map[string]table.Name{}
	return func(name string) table.Name {
		kind, cached := kinds[name]
		if cached {
			return kind
		}
		named := understand(name)
		for chosen, column := range req.Columns {
			if compactName(column) == compactName(name) {
				named.role = role(chosen)
			}
		}
		switch {
		case named.role.isTime():
			kind = table.TimeName
		case named.role.holdsValues() || named.about.variable() != "" && named.unknown == "":
			kind = table.ValueName
		case named.role != "":
			kind = table.OtherName
		}
		if len(kinds) < mostCached {
			kinds[name] = kind
		}
		return kind
	}
}

// open plans the files' tables. Beside tables of the kind asked for, a list of stations
// is taken as such, and a sheet or a provider's file of another kind is passed over.
func (t *tableImport) open(files []job.File, isStation func(id string) bool) error {
	var firstMisfit error
	for _, file := range files {
		opened, err := openTables(file, t.req)
		if err != nil {
			return err
		}
		t.closers = append(t.closers, opened.closer)
		for _, found := range opened.tables {
			l := opened.layout(found, file.Name, t.req.Kind, t.req)
			if err = l.plan(isStation); err == nil {
				t.layouts = append(t.layouts, l)
				continue
			}
			err = job.Invalidf("%s: %w", l.name, err)
			firstMisfit = cmp.Or(firstMisfit, err)
			list := opened.layout(found, file.Name, job.Stations, t.req)
			switch {
			case !errors.As(err, &misfit{}):
				return err
			case !list.hasTimes() && list.plan(isStation) == nil:
				t.layouts = append(t.layouts, list)
			case len(opened.tables) > 1 || l.provider.mixed:
				t.report.Notef("%s was passed over: it holds no %s", l.name, t.req.Kind)
			default:
				return err
			}
		}
	}
	if !slices.ContainsFunc(t.layouts, func(l *layout) bool { return l.kind == t.req.Kind }) {
		return firstMisfit
	}
	return nil
}

func (f openedFile) layout(found *table.Table, name string, kind job.Kind, req *job.Request) *layout {
	l := newLayout(found, name, kind, req)
	l.size, l.idle = f.size/int64(len(f.tables)), f.idle
	return l
}

func (l *layout) hasTimes() bool {
	return slices.ContainsFunc([]role{roleTime, roleDate, roleDay, roleDayOfYear, roleStart, roleRun, roleRunDate, roleValid, roleValidDate}, l.has)
}
