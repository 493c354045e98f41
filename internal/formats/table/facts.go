package table

import (
	"regexp"
	"slices"
	"strings"
)

// Fact is something that a file says outside its rows, such as its zone or a column's unit.
type Fact struct{ Key, Value string }

var (
	// keyedLine allows for a column's place before its name, as in "24-28 TX : ...".
	keyedLine = regexp.MustCompile(`^(?:\d+- ?\d+ +)?(\pL[^:=\t]{0,60}?)\s*(?:[:=]|->|\t| - |  )[\s-]+?(\S.*)$`)
	tightLine = regexp.MustCompile(`^(\pL[^:=]{0,60})[:=](\S.*)$`)
)

// factsIn reads lines, which rows gives as cells: "key: value", a key and a value in two
// cells, or a row of keys over a row of values.
func factsIn(lines []string, rows [][]string) (facts []Fact) {
	for i := 0; i < len(rows); i++ {
		keys := trimEmpty(rows[i])
		if len(keys) >= 3 && i+1 < len(rows) && len(rows[i+1]) == len(rows[i]) && len(trimEmpty(rows[i+1])) >= 3 && !slices.ContainsFunc(keys, notKey) {
			i++
			for column, key := range keys {
				facts = append(facts, Fact{bareKey(key), rows[i][column]})
			}
			continue
		}
		line := strings.Trim(lines[i], "#/\" \t,;")
		match := keyedLine.FindStringSubmatch(line)
		if match == nil {
			match = tightLine.FindStringSubmatch(line)
		}
		switch {
		case len(keys) == 2 && !strings.ContainsAny(bareKey(keys[0]), ":="):
			facts = append(facts, Fact{bareKey(keys[0]), keys[1]})
		case match != nil:
			facts = append(facts, Fact{bareKey(match[1]), strings.TrimLeft(match[2], "- \t")})
		case len(keys) > 2:
			facts = append(facts, Fact{bareKey(keys[0]), strings.Join(keys[1:], ", ")})
		}
	}
	return facts
}

func notKey(cell string) bool { return isData(cell) || strings.ContainsAny(cell, ":=") }

func bareKey(cell string) string { return strings.Trim(cell, "#:=\" ") }

func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
