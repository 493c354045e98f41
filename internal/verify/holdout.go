package verify

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fieldcast/fieldcast/internal/store"
)

const maxHoldoutBytes = 16 << 20

// ReadHoldout reads a list of station ids, one a line. It may also be a table with the ids in
// its first column, and have a header and # comments. It returns the ids that are some station's,
// and the others; a list with none of the former is an error.
func ReadHoldout(path string, stations []store.Station) (holdout map[string]bool, unknown []string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxHoldoutBytes+1))
	if err != nil {
		return nil, nil, err
	}
	if len(text) > maxHoldoutBytes {
		return nil, nil, fmt.Errorf("%s is over %d MiB, too large for a list of stations", path, maxHoldoutBytes>>20)
	}
	known := make(map[string]bool, len(stations))
	for _, station := range stations {
		known[station.ID] = true
	}
	holdout = map[string]bool{}
	for i, line := range strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }) {
		switch id := firstCell(line, known); {
		case known[id]:
			holdout[id] = true
		case id == "" || id[0] == '#' || i == 0 && isHeader(id):
		default:
			unknown = append(unknown, id)
		}
	}
	if len(holdout) == 0 {
		return nil, nil, fmt.Errorf("%s names no station of the database: it should have one id a line", path)
	}
	return holdout, unknown, nil
}

// firstCell prefers the whole line, since an id may itself hold a comma.
func firstCell(line string, known map[string]bool) string {
	const padding = " \t\""
	if whole := strings.Trim(line, padding); known[whole] {
		return whole
	}
	if end := strings.IndexAny(line, ",;\t"); end >= 0 {
		line = line[:end]
	}
	return strings.Trim(line, padding)
}

// isHeader knows the usual names of the column; x is what R gives to a vector.
func isHeader(cell string) bool {
	cell = strings.ToLower(cell)
	return cell == "id" || cell == "x" || strings.HasPrefix(cell, "station")
}
