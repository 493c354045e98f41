package sources

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// urlTemplate is the layout of any server whose addresses follow from run, lead, member
// and parameter. It cannot tell what is there before it is downloaded.
type urlTemplate struct{ source *Source }

var (
	placeholder = regexp.MustCompile(`\{([^{}]*)\}`)
	timeLetters = regexp.MustCompile(`^(YYYY|MM|DD|HH|[-/T_.])+$`)
	goLayout    = strings.NewReplacer("YYYY", "2006", "MM", "01", "DD", "02", "HH", "15")
)

// fillTemplate replaces the placeholders. It fails for one that it does not know.
func fillTemplate(template string, run time.Time, lead, member int, parameter string) (address string, err error) {
	address = placeholder.ReplaceAllStringFunc(template, func(match string) string {
		name, format, _ := strings.Cut(match[1:len(match)-1], ":")
		width, _ := strconv.Atoi(format) // none means no padding
		isWidth := format == "" || width > 0 && width < 10
		switch {
		case name == "lead" && isWidth:
			return fmt.Sprintf("%0*d", width, lead)
		case name == "member" && isWidth:
			return fmt.Sprintf("%0*d", width, member)
		case name == "parameter" && format == "":
			return parameter
		case name == "parameter" && format == "lower":
			return strings.ToLower(parameter)
		case timeLetters.MatchString(name) && format == "":
			return formatRun(run, name)
		}
		err = fmt.Errorf("url has %s, and the placeholders are {YYYY}, {MM}, {DD}, {HH}, {lead}, {member} and {parameter}", match)
		return ""
	})
	return address, err
}

var timePart = regexp.MustCompile(`YYYY|MM|DD|HH`)

// formatRun formats each part alone, since together Go would read "_2006" as another layout.
func formatRun(run time.Time, letters string) string {
	return timePart.ReplaceAllStringFunc(letters, func(part string) string { return run.Format(goLayout.Replace(part)) })
}

func (s *Source) hasPlaceholder(name string) bool { return strings.Contains(s.URL, "{"+name) }

func (s *Source) checkTemplate() error {
	for _, template := range s.roots() {
		if _, err := fillTemplate(template, time.Time{}, 0, 0, ""); err != nil {
			return err
		}
	}
	if s.Members > 1 && !s.hasPlaceholder("member") {
		return errors.New("members is set, but url has no {member}: leave it out when one file holds all members")
	}
	if len(s.Constants) > 0 && !s.hasPlaceholder("parameter") {
		return errors.New("constants is set, but url has no {parameter}")
	}
	for _, variable := range s.Variables {
		if len(s.fetchedFor(variable)) == 0 {
			return fmt.Errorf("url has {parameter}, so parameters must name those of %s", variable)
		}
	}
	return nil
}

func (urlTemplate) offers(int, int) error { return nil }

func (t urlTemplate) parameters(variable weather.Variable) []string {
	if !t.source.hasPlaceholder("parameter") {
		return []string{""}
	}
	return t.source.Parameters[variable]
}

// extremesSince cannot know the periods, so extremes are fetched at the leads alone.
func (urlTemplate) extremesSince(int) int { return 0 }

func (t urlTemplate) pieces(run time.Time, lead, number int, parameters []string) []*piece {
	first := 1
	if t.source.FirstMember != nil {
		first = *t.source.FirstMember
	}
	var pieces []*piece
	for _, parameter := range parameters {
		var file resource
		for _, template := range t.source.roots() {
			address, _ := fillTemplate(template, run, lead, first+number, parameter) // checked by Load
			file = append(file, address)
		}
		pieces = append(pieces, &piece{file: file})
	}
	return pieces
}

func (t urlTemplate) locate(_ context.Context, wanted task, members []*member) error {
	for _, m := range members {
		m.pieces = t.pieces(wanted.run, wanted.lead, m.number, wanted.parameters(t))
	}
	return nil
}

func (t urlTemplate) constants(_ context.Context, run time.Time) ([]*piece, error) {
	return t.pieces(run, 0, 0, t.source.Constants), nil
}
