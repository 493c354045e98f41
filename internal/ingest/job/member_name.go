package job

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// memberMarks match a member's number in a name, the most telling first.
var memberMarks = []*regexp.Regexp{
	regexp.MustCompile(`(?:member|membre|miembro|memb?|mbr?|ensemble|ens|reali[sz]ation|number|pert|ge[pc])[-_=]?(\d{1,3})(?:$|[^\dhz])`),
	regexp.MustCompile(`(?:^|[^a-z\d])(?:pf|cf|en|em|[mepcr])[-_]?(\d{1,3})(?:$|[^a-z\d]|i\d)`),
}

var (
	controlMark = regexp.MustCompile(`(?:^|[^a-z])(?:control|ctrl|cntl|ctl|cf)(?:$|[^a-z])`)
	nameWord    = regexp.MustCompile(`[a-z\d]+`)
)

// MemberInName returns the number of the member that a file is, by its name or its folder's:
// mem03, gep03 or m3, 0 for a control, or else the name's only short number. It needs no other
// file to compare with, so files may come one by one.
func MemberInName(name string) (int, error) {
	base := strings.ToLower(filepath.Base(name))
	for _, part := range []string{base, strings.ToLower(filepath.Base(filepath.Dir(name)))} {
		for _, mark := range memberMarks {
			if found := mark.FindAllStringSubmatch(part, 2); len(found) == 1 {
				return strconv.Atoi(found[0][1])
			}
		}
		if controlMark.MatchString(part) {
			return 0, nil
		}
	}
	numbers := slices.DeleteFunc(nameWord.FindAllString(base, -1), func(word string) bool {
		return len(word) > 3 || strings.Trim(word, "0123456789") != ""
	})
	if len(numbers) != 1 {
		return 0, Invalidf("--member-from-name: %q does not show one member's number: put it in the name as mem03", filepath.Base(name))
	}
	return strconv.Atoi(numbers[0])
}
