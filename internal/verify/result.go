package verify

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/calib"
)

// Group says whether a fit saw the observations of the stations that it is scored at.
type Group string

// The groups, which the paper calls in-sample and out-of-sample.
const (
	Fitted  Group = "fitted"
	HeldOut Group = "held_out"
)

var groups = [...]Group{Fitted, HeldOut}

func (g Group) title() string {
	if g == HeldOut {
		return "Held-out stations"
	}
	return "Fitted stations"
}

// Result holds the scores of a replay. Its JSON form is what fieldcast verify --json prints.
type Result struct {
	Model    string         `json:"model"`
	Variable calib.Variable `json:"variable"`
	Unit     string         `json:"unit"`
	// From and To are the first and last valid times that were scored.
	From      time.Time `json:"from"`
	To        time.Time `json:"to"`
	Folds     int       `json:"folds,omitempty"`
	Simulated bool      `json:"simulated,omitempty"`
	// IssuedAfterHours is how long after its run's start each forecast was issued.
	IssuedAfterHours float64 `json:"issued_after_hours,omitempty"`
	// SkippedFlagged counts the observations that were left out as doubtful.
	SkippedFlagged int            `json:"skipped_flagged,omitempty"`
	Scores         []MethodScores `json:"scores"`
	Warnings       []string       `json:"warnings"`
}

// MethodScores are one method's scores in one group. All methods of a group have the same cases.
type MethodScores struct {
	Method calib.Method `json:"method"`
	Group  Group        `json:"group"`
	api.Scores
	// FallbackCases counts the cases for which a simpler method stood in.
	FallbackCases int `json:"fallback_cases"`
	api.ScoreDetails
}

// byGroup splits the scores, leaving out a group that has none.
func (r *Result) byGroup() [][]MethodScores {
	var split [][]MethodScores
	for _, group := range groups {
		if rows := slices.DeleteFunc(slices.Clone(r.Scores), func(s MethodScores) bool { return s.Group != group }); len(rows) > 0 {
			split = append(split, rows)
		}
	}
	return split
}

func (r *Result) title() string {
	title := fmt.Sprintf("%s, %s in %s, valid %s to %s", r.Model, r.Variable, r.Unit, r.From.Format(time.DateOnly), r.To.Format(time.DateOnly))
	if r.IssuedAfterHours > 0 {
		title += fmt.Sprintf(", issued %g h after the run's start", r.IssuedAfterHours)
	}
	if r.Simulated {
		title += " (simulated data)"
	}
	return title
}

func (r *Result) groupTitle(first MethodScores) string {
	title := fmt.Sprintf("%s: %d cases at %d stations", first.Group.title(), first.Cases, len(first.ByStation))
	if first.Group == HeldOut && r.Folds > 0 {
		title += fmt.Sprintf(", in %d folds", r.Folds)
	}
	return title
}

// scoreTable lays out one group as the paper's Tables 1 and 2, with bias and skill added.
// Its first row is the header.
func scoreTable(rows []MethodScores) [][]string {
	table := [][]string{{"method", "MAE", "CRPS", "81% width", "81% cover", "90.5% width", "90.5% cover", "bias", "skill", "95% interval"}}
	for _, s := range rows {
		skill, interval := "-", "-"
		if s.Skill != nil && s.Method != calib.Raw {
			skill = percent(*s.Skill)
		}
		if s.SkillInterval != nil && s.Method != calib.Raw {
			interval = fmt.Sprintf("%.1f to %s", 100*s.SkillInterval.Low, percent(s.SkillInterval.High))
		}
		table = append(table, []string{
			string(s.Method), fmt.Sprintf("%.3f", s.MAE), fmt.Sprintf("%.3f", s.CRPS),
			fmt.Sprintf("%.2f", s.Width81), percent(s.Coverage81), fmt.Sprintf("%.2f", s.Width905), percent(s.Coverage905),
			fmt.Sprintf("%+.2f", s.Bias), skill, interval,
		})
	}
	return table
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// leadTable has each method's CRPS at each lead. Its first row is the header.
func leadTable(rows []MethodScores) [][]string {
	table := [][]string{{"lead", "cases"}}
	for _, lead := range rows[0].ByLead {
		table = append(table, []string{fmt.Sprintf("%g h", lead.LeadHours), fmt.Sprint(lead.Cases)})
	}
	for _, s := range rows {
		table[0] = append(table[0], string(s.Method))
		for i, lead := range s.ByLead {
			table[i+1] = append(table[i+1], fmt.Sprintf("%.3f", lead.CRPS))
		}
	}
	return table
}

// WriteTables prints the scores for a terminal.
func (r *Result) WriteTables(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	write := func(title string, table [][]string) {
		fmt.Fprintf(out, "\n%s\n", title)
		for _, row := range table {
			fmt.Fprintf(out, "%s\t\n", strings.Join(row, "\t"))
		}
	}
	fmt.Fprintln(out, r.title())
	for _, rows := range r.byGroup() {
		if len(rows[0].ByLead) > 1 {
			write(rows[0].Group.title()+": CRPS by lead", leadTable(rows))
		}
	}
	for _, rows := range r.byGroup() {
		write(r.groupTitle(rows[0]), scoreTable(rows))
	}
	if r.SkippedFlagged > 0 {
		fmt.Fprintf(out, "\n%d cases with a flagged observation were left out.\n", r.SkippedFlagged)
	}
	return out.Flush()
}
