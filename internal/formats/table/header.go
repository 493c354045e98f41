package table

import (
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// header is the row that names the columns.
type header struct {
	names []string
	// known counts the names that the caller understands.
	known int
	// row and firstData are indices of rows.
	row, firstData int
}

// findHeader picks the row with most known names, so passing over titles and comments.
// Failing any, it takes the first row as wide as the next. With exact, the row below a
// header must be just as wide.
func findHeader(rows [][]string, known func(string) bool, exact bool) header {
	var best header
	bestScore := -1
	for i, row := range rows {
		if countFilled(row) < 2 {
			continue
		}
		names, commented := uncomment(row)
		below := nextData(rows, i+1)
		sameWidth := below == len(rows) || len(rows[below]) == len(names)
		found := header{names: names, row: i, firstData: i + 1}
		for _, name := range names {
			if known != nil && name != "" && !isDigit(name[0]) && known(name) {
				found.known++
			}
		}
		rowNames := hasRowNames(names, rows[i+1:min(i+6, len(rows))])
		if rowNames {
			found.names = append([]string{""}, names...)
		} else if !sameWidth && (exact || commented || found.known == 0) || commented && found.known < 2 {
			continue
		}
		score := 4 * found.known
		if found.known < 2 {
			score = 0 // one known word is as likely a cell of data
		}
		if !commented {
			score++
		}
		if score > bestScore {
			best, bestScore = found, score
		}
	}
	if best.names != nil {
		best.takeUnits(rows)
	}
	return best
}

// uncomment takes the comment mark off a header such as NumPy writes.
func uncomment(row []string) ([]string, bool) {
	names := slices.Clone(row)
	if !strings.HasPrefix(names[0], "#") {
		return names, false
	}
	if names[0] = strings.TrimLeft(names[0], "# "); names[0] == "" && !slices.Contains(names[1:], "") {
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

// takeUnits joins a row of units under the header to the names, and passes over a rule.
func (h *header) takeUnits(rows [][]string) {
	if h.firstData >= len(rows) {
		return
	}
	below := rows[h.firstData]
	if joined := strings.Join(below, ""); strings.Contains(joined, "-") && strings.Trim(joined, "-+=:| ") == "" {
		h.firstData++
		return
	}
	hasNumber := slices.ContainsFunc(below, func(cell string) bool { return cell != "" && isDigit(cell[0]) })
	if hasNumber || len(below) > len(h.names) || !slices.ContainsFunc(below, isUnit) {
		return
	}
	for i, unit := range below {
		if unit = strings.Trim(unit, "[]()"); unit != "" && unit != "-" && h.names[i] != "" {
			h.names[i] += " (" + unit + ")"
		}
	}
	h.firstData++
}

func isUnit(text string) bool {
	text = strings.Trim(text, "[]()")
	if text == "" || text == "M" {
		return false
	}
	for _, variable := range calib.Variables() {
		if _, err := units.Parse(variable, text); err == nil {
			return true
		}
	}
	return strings.HasPrefix(strings.ToLower(text), "deg") || text == "°"
}
