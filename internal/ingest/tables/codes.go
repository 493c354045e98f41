package tables

import (
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/formats/table"
)

var (
	missingInText = regexp.MustCompile(`(?i)(?:missing|no.?data|fill.?value|fehlwert|fehlend|manquant|faltante|ausente)[^;\d]{0,100}?[ :=(]"?(-\d+(?:\.\d+)?|\d{2,}(?:\.\d+)?)"?\)?[ .:,]*$|` +
		`(-\d+(?:\.\d+)?|\d{2,}(?:\.\d+)?) *(?:=|is|means|indicates|denotes) *(?:a )?(?:missing|no data|fehlwert)`)
	dryInText    = regexp.MustCompile(`(?i)(-\d+(?:\.\d+)?) *(?:=|is|means|for|voor|indicates|denotes) *(?:a )?(?:trace|dry|no (?:rain|precip)|<)`)
	codeInLegend = regexp.MustCompile(`(\w+) *[=:] *['"]?(\pL+)`)
	countInText  = regexp.MustCompile(`(?i)count|number|rows|anzahl|total`)
)

// readCodes gathers the codes for no value and for a dry period.
func (l *layout) readCodes() {
	l.missing.add(l.req.Missing...)
	l.missing.add(strings.Fields(l.provider.missing)...)
	l.dry.add(l.req.Dry...)
	l.dry.add(strings.Fields(l.provider.dry)...)
	lines := slices.Clone(l.Notes)
	for _, fact := range l.Facts {
		lines = append(lines, fact.Key+": "+fact.Value)
	}
	for _, line := range lines {
		// A code is far from any weather, which tells it from a count of missing values.
		if match := missingInText.FindStringSubmatch(line); match != nil && !countInText.MatchString(line) {
			if code := match[1] + match[2]; code[0] == '-' || strings.Count(code, code[:1]) > 1 && code[0] >= '7' {
				l.missing.add(code)
			}
		}
		if match := dryInText.FindStringSubmatch(line); match != nil {
			l.dry.add(match[1])
		}
	}
}

// codes are cells with a meaning of their own. Those that are numbers are compared as numbers.
type codes struct {
	texts   []string
	numbers []float64
}

func (c *codes) add(texts ...string) {
	for _, text := range texts {
		if number, err := table.Number(text); err == nil {
			c.numbers = append(c.numbers, number)
		}
		c.texts = append(c.texts, text)
	}
}

func (c *codes) has(cell string) bool {
	if len(c.numbers) > 0 {
		if number, err := table.Number(cell); err == nil {
			return slices.Contains(c.numbers, number)
		}
	}
	return slices.Contains(c.texts, cell)
}
