package tables

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/ingest/job"
)

// flagSource is a column of quality flags, or the flags inside another column's cells.
type flagSource struct {
	name string
	// legend holds the words that the file gives for the codes.
	legend map[string]string
	met    map[string]*flagCount
}

type flagCount struct {
	verdict verdict
	values  int
}

type verdict int

const (
	unexplained verdict = iota
	trusted
	doubted
)

// companion finds the column of a role, a flag or a unit, that is named after a column of values.
func (l *layout) companion(column int, wanted role) int {
	own, named := compactName(bareName(l.Header[column])), l.meanings[column]
	says := map[role]qualifier{roleFlag: flagWord, roleUnit: unitWord}[wanted]
	for i, name := range l.Header {
		key, other := compactName(bareName(name)), l.meanings[i]
		if other.chosen() && other.role != wanted {
			continue
		}
		before, after, holdsOwn := strings.Cut(key, own)
		rest := before + after
		if holdsOwn && (before == "" || after == "") && (lexicon()[rest].says == says || wanted == roleFlag && rest == "q") {
			return i
		}
		if other.role == wanted && other.about == named.role && other.period == named.period && other.part == named.part {
			return i
		}
	}
	return none
}

// flagColumn finds the flags of a column of values: its own, else those next to it, else the row's.
func (l *layout) flagColumn(column int) int {
	if own := l.companion(column, roleFlag); own != none && !l.meanings[max(l.find(roleFlag), 0)].chosen() {
		return own
	}
	var general []int
	for i, named := range l.meanings {
		if named.role == roleFlag && named.about == "" {
			general = append(general, i)
		}
	}
	switch {
	case len(general) == 1:
		return general[0]
	case slices.Contains(general, column+1):
		return column + 1
	}
	return none
}

func (l *layout) flagSource(column int) *flagSource {
	if l.flags[column] == nil {
		source := &flagSource{name: l.Header[column], legend: map[string]string{}, met: map[string]*flagCount{}}
		for _, match := range codeInLegend.FindAllStringSubmatch(l.legend(column), -1) {
			source.legend[match[1]] = match[2]
		}
		l.flags[column] = source
	}
	return l.flags[column]
}

// judge says what a flag in a column means for its value, and counts it.
func (l *layout) judge(column int, code string, inCell bool) verdict {
	const mostCodes = 200
	source := l.flagSource(column)
	found := source.met[code]
	if found == nil {
		found = &flagCount{verdict: l.verdictOn(source, code, inCell)}
		if len(source.met) < mostCodes {
			source.met[strings.Clone(code)] = found
		}
	}
	found.values++
	return found.verdict
}

func (l *layout) verdictOn(source *flagSource, code string, inCell bool) verdict {
	code = wholeNumber(code)
	among := func(words []string, word string) bool {
		return slices.ContainsFunc(words, func(listed string) bool { return strings.EqualFold(listed, word) })
	}
	doubtful, good := doubtfulFlags, trustedFlags
	if inCell {
		doubtful, good = doubtfulMarks, trustedMarks
	}
	word := cmp.Or(source.legend[code], code)
	switch {
	case among(l.req.KeepFlags, code):
		return trusted
	case among(l.req.DropFlags, code), among(strings.Fields(doubtful), word):
		return doubted
	case l.provider.doubtful != "" && regexp.MustCompile(l.provider.doubtful).MatchString(code):
		return doubted
	case code == "", among(strings.Fields(good), word), !inCell && (l.provider.doubtful != "" || len(l.req.DropFlags) > 0):
		return trusted
	}
	return unexplained
}

// summariseFlags reports the values that flags left out, and flags that differ for no known reason.
func (l *layout) summariseFlags(report *job.Report) {
	for _, column := range slices.Sorted(maps.Keys(l.flags)) {
		source := l.flags[column]
		var open []string
		for _, code := range slices.Sorted(maps.Keys(source.met)) {
			switch found := source.met[code]; found.verdict {
			case doubted:
				l.file.LeaveOut("%s flagged %q in %q (--keep-flag CODE keeps them)", job.Count(found.values, "value", "values"), code, source.name)
			case unexplained:
				open = append(open, code)
			}
		}
		if len(open) > 0 && len(source.met) > 1 {
			report.Warnf("%s: the column %q has the flags %s, whose meaning is not known. Their values were stored: leave out those of a bad one with --drop-flag CODE",
				l.name, source.name, job.SomeOf(open, 10))
		}
	}
}
