package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// mostRowsBelow bounds the rows of units and the like under a header.
const mostRowsBelow = 4

// header is the row that names the columns.
type header struct {
	names []string
	// known counts the names that the caller understands.
	known int
	// row and firstData are indices of rows.
	row, firstData int
}

// findHeader picks the row with most known names, so passing over titles, comments and tables
// of metadata. Failing any, it takes the first row as wide as the next. With exact, the row
// below a header must be just as wide.
func findHeader(rows [][]string, known func(string) Name, exact bool) header {
	var best header
	bestScore := -1
	for i, row := range rows {
		if countFilled(row) < 2 {
			continue
		}
		below := nextData(rows, i+1)
		names, commented := uncomment(row, rows[below:])
		sameWidth := below == len(rows) || len(rows[below]) == len(names)
		var kinds [OtherName + 1]int
		for _, name := range names {
			if name != "" && !isData(name) {
				kinds[known(name)]++
			}
		}
		found := header{names: names, known: kinds[TimeName] + kinds[ValueName] + kinds[OtherName], row: i, firstData: i + 1}
		if hasRowNames(names, rows[i+1:min(i+6, len(rows))]) {
			found.names = append([]string{""}, names...)
		} else if !sameWidth && (exact || commented || found.known == 0) || commented && found.known < 2 {
			continue
		}
		score := 4 * found.known
		if found.known < 2 {
			score = 0 // one known word is as likely a cell of data
		}
		if kinds[TimeName] > 0 && !slices.ContainsFunc(names, isData) && headsSeries(names, rows[below:], kinds[ValueName] > 0) {
			score += 60
		}
		if !commented {
			score++
		}
		if score > bestScore {
			best, bestScore = found, score
		}
	}
	if best.names != nil {
		best.takeRowAbove(rows, known)
		best.takeRowsBelow(rows, known)
	}
	return best
}

// headsSeries reports whether a row that names a time is followed by data, as metadata is not:
// by numbers if it also names a value, and else by rows of its own width to the end.
func headsSeries(names []string, below [][]string, namesValue bool) bool {
	first := slices.IndexFunc(below[:min(len(below), 1+mostRowsBelow)], func(row []string) bool { return slices.ContainsFunc(row, isData) })
	if first < 0 || namesValue {
		return first >= 0
	}
	return !slices.ContainsFunc(below[first:], func(row []string) bool {
		return countFilled(row) > 1 && (len(row) != len(names) || !slices.ContainsFunc(row, isData))
	})
}

var dateLike = regexp.MustCompile(`\d[-/.]\w+[-/.]\d\d|\d:\d\d:\d|^\d\d?:\d\d|\d{4} \d\d?:\d\d`)

// isData reports whether a cell is a number or a time.
func isData(cell string) bool {
	return strings.ContainsAny(cell, "0123456789") && (isNumber(cell) || dateLike.MatchString(cell))
}

// uncomment takes the comment mark off a header such as NumPy writes. A lone mark may also
// name a column that counts the rows.
func uncomment(row []string, below [][]string) ([]string, bool) {
	names := slices.Clone(row)
	if !strings.HasPrefix(names[0], "#") {
		return names, false
	}
	names[0] = strings.TrimLeft(names[0], "# ")
	if names[0] == "" && !slices.Contains(names[1:], "") && (len(below) == 0 || len(below[0]) != len(row)) {
		return names[1:], true
	}
	return names, true
}

func nextData(rows [][]string, from int) int {
	for from < len(rows) && (countFilled(rows[from]) == 0 || strings.HasPrefix(rows[from][0], "#")) {
		from++
	}
	return from
}

// takeRowAbove joins the first halves of names, which stand over all but the first columns.
// A half that would make a known name unknown is a title, unless it tells twins apart.
func (h *header) takeRowAbove(rows [][]string, known func(string) Name) {
	if h.row == 0 {
		return
	}
	above, lower := rows[h.row-1], slices.Clone(h.names)
	if len(above) != len(lower) || above[0] != "" || countFilled(above) == 0 || slices.ContainsFunc(above, dateLike.MatchString) {
		return
	}
	half := ""
	for i, name := range lower {
		if above[i] != "" || known(name) == ValueName && countFilled(above) == 1 { // else the cell above is a merged one
			half = above[i]
		}
		joined := strings.TrimSpace(half + " " + name)
		twin := false
		for j, other := range lower {
			twin = twin || other == name && above[j] != above[i]
		}
		if twin || known(joined) != Unknown || known(name) == Unknown && above[i] != "" && known(half) != Unknown {
			h.names[i] = joined
		}
	}
}

// takeRowsBelow joins rows of units or statistics to the names, and passes over a rule.
func (h *header) takeRowsBelow(rows [][]string, known func(string) Name) {
	names := slices.Clone(h.names)
	for at := h.firstData; at < min(len(rows), h.row+1+mostRowsBelow); at++ {
		if countFilled(rows[at]) == 0 {
			continue
		}
		if joined := strings.Join(rows[at], ""); strings.Contains(joined, "-") && strings.Trim(joined, "-+=:| ") == "" {
			h.firstData = at + 1
			continue
		}
		below, commented := uncomment(rows[at], rows[h.row:])
		if commented && len(below) != len(names) || len(below) > len(names) || !describesColumns(names, below, known) {
			return
		}
		for i, part := range below {
			if part = strings.Trim(part, "[]()"); part != "" && part != "-" && part != names[i] && h.names[i] != "" {
				h.names[i] += " (" + part + ")"
			}
		}
		h.firstData = at + 1
	}
}

// describesColumns tells a row of the header from one of data: it holds no number, and either
// a unit or nothing under the times and something under a value.
func describesColumns(names, row []string, known func(string) Name) bool {
	if slices.ContainsFunc(row, isData) {
		return false
	}
	var named, filled [OtherName + 1]int
	for i, cell := range row {
		named[known(names[i])]++
		if !IsMissing(cell) {
			filled[known(names[i])]++
		}
	}
	return slices.ContainsFunc(row, isUnit) || named[TimeName] > 0 && filled[TimeName] == 0 && filled[ValueName] > 0
}

func isUnit(text string) bool {
	if text == "M" {
		return false
	}
	for _, spec := range weather.Specs() {
		if _, known := units.Find(spec.Dimension, text); known {
			return true
		}
	}
	text = strings.Trim(text, "[]()")
	return strings.HasPrefix(strings.ToLower(text), "deg") || text == "°"
}
