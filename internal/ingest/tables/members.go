package tables

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func (l *layout) planForecast() error {
	switch {
	case len(l.req.Members) > 0:
		return l.planChosenMembers()
	case l.member != none:
		for _, column := range l.namedValues(roleValue) {
			l.used[column] = string(l.meanings[column].role)
			l.forecast = append(l.forecast, l.newValues(l.meanings[column], column))
		}
		if len(l.forecast) == 0 {
			return l.lacks("no column holds the members' values: name it with --column value=NAME")
		}
		return nil
	}
	l.planWideMembers()
	if len(l.forecast) == 0 {
		return l.lacks("no column holds a member: name them with --members A,B,C")
	}
	return nil
}

func (l *layout) planChosenMembers() error {
	for _, name := range l.req.Members {
		column := l.columnNamed(strings.TrimSpace(name))
		if column == none {
			return l.lacks(fmt.Sprintf("no column is called %q, as --members says", name))
		}
		l.addMember(l.splitMember(column))
	}
	return nil
}

// memberColumn is a column's name parted into the member and what it says of its values.
type memberColumn struct {
	column int
	member string
	named  meaning
}

var (
	componentMember = regexp.MustCompile(`(?i)^([uv])(\d+)$`)
	// notMember matches what tables of members often hold beside them.
	notMember = regexp.MustCompile(`^(|(ens|ensemble|fcst|forecast)?(mean|avg|average|median|sd|std|stdev|stddev|spread|spr|var|variance|min|max|q\d+)|` +
		`unnamed\d+|index|idx|row|rowid|rownames?|fid|no|nr|n|count|nmembers|flag|qc|quality|type|network|doy|dayofyear|season|week|error|bias|crps|weight)$`)
	numbered    = regexp.MustCompile(`^(\D*)\d+$`)
	controlLike = regexp.MustCompile(`^(control|ctrl|ctl|cntl|cf|c0+|gec00|hres|det|deterministic|oper)$`)
)

func (l *layout) splitMember(column int) memberColumn {
	name, inside := cutBrackets(l.Header[column])
	found := memberColumn{column: column, member: name, named: meaning{role: roleValue}}
	if match := componentMember.FindStringSubmatch(name); match != nil && l.columnNamed("u2") != none && l.columnNamed("v2") != none {
		found.member, found.named = match[2], meaning{role: role(strings.ToLower(match[1]))}
	}
	for at := len(name) - 2; at > 0; at-- {
		if !strings.ContainsRune("_. ", rune(name[at])) {
			continue
		}
		prefix := understand(name[:at], "")
		if prefix.role.variable() != "" || prefix.role == roleValue || compactName(name[:at]) == "members" {
			found.member = name[at+1:]
			if prefix.role != "" {
				found.named = prefix
			}
			break
		}
	}
	found.named.rank, found.named.weak = 0, false
	if unit, ok := findUnit(inside, found.named.role.variable()); ok {
		found.named.unit = unit
	} else if inside != "" {
		found.member += " (" + inside + ")"
	}
	return found
}

// planWideMembers takes for members the columns that start with a variable's name; else
// those that are numbered alike; else all that hold numbers and have no other role.
func (l *layout) planWideMembers() {
	var free []memberColumn
	for column, named := range l.meanings {
		found := l.splitMember(column)
		isFree := named.role == "" || named.role.isComponent() && componentMember.MatchString(l.Header[column]) && found.named.role.isComponent()
		if l.used[column] == "" && isFree && !notMember.MatchString(compactName(found.member)) {
			free = append(free, found)
		}
	}
	prefixed := slices.DeleteFunc(slices.Clone(free), func(found memberColumn) bool { return found.named.role.variable() == "" })
	chosen := prefixed
	if len(prefixed) == 0 {
		chosen = numberedAlike(free)
	}
	plain := slices.DeleteFunc(l.namedValues(roleValue), func(column int) bool {
		return slices.ContainsFunc(free, func(found memberColumn) bool { return found.column == column })
	})
	tentative := len(chosen) == 0 && (len(plain) == 0 || len(free) > 1)
	if tentative {
		chosen = free
	}
	for _, column := range plain {
		named := l.meanings[column]
		named.rank, named.weak = 0, false
		if len(chosen) == 0 {
			l.addMember(memberColumn{column, "m1", named})
		} else if slices.ContainsFunc(prefixed, func(found memberColumn) bool { return found.named == named }) {
			l.addMember(memberColumn{column, "control", named})
		}
	}
	for _, found := range chosen {
		l.addMember(found)
	}
	for _, values := range l.forecast {
		values.tentative = tentative
	}
}

// numberedAlike keeps the columns of which at least three differ only in a number, with
// any control run. It returns nothing when there are no such columns.
func numberedAlike(free []memberColumn) (alike []memberColumn) {
	stem := func(found memberColumn) string { return numbered.ReplaceAllString(compactName(found.member), "$1#") }
	sizes, largest := map[string]int{}, 0
	for _, found := range free {
		sizes[stem(found)]++
		largest = max(largest, sizes[stem(found)])
	}
	for _, found := range free {
		if largest >= 3 && (sizes[stem(found)] >= 2 || controlLike.MatchString(compactName(found.member))) {
			alike = append(alike, found)
		}
	}
	return alike
}

func (l *layout) addMember(found memberColumn) {
	if !l.wants(found.named) {
		return
	}
	at := slices.IndexFunc(l.forecast, func(values *valueColumns) bool { return values.named == found.named })
	if at < 0 {
		at, l.forecast = len(l.forecast), append(l.forecast, l.newValues(found.named))
	}
	values, member := l.forecast[at], memberName(found.member)
	if slices.ContainsFunc(values.members, func(other string) bool { return strings.EqualFold(other, member) }) && l.fault == nil {
		l.fault = fmt.Errorf("two columns hold the member %q: rename one", member)
	}
	values.columns, values.members = append(values.columns, found.column), append(values.members, member)
	l.used[found.column] = string(roleMember)
}

// memberName writes a bare number as m1, so that long and wide tables name members alike.
func memberName(text string) string {
	if number, err := strconv.ParseUint(wholeNumber(text), 10, 16); err == nil {
		return fmt.Sprintf("m%d", number)
	}
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' }), " ")
}
