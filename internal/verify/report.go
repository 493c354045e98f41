package verify

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
)

//go:embed report.html
var reportSource string

var reportTemplate = template.Must(template.New("report").Parse(reportSource))

// reportSection shows one group of stations.
type reportSection struct {
	Title                    string
	HeldOut                  bool
	Scores                   []MethodScores
	Table, Leads, Stations   [][]string
	Histograms, Curves, Maps []*figure
}

// WriteReport writes one HTML page that needs no other file, with the tables and plots.
func (r *Result) WriteReport(w io.Writer) error {
	outlines, err := readOutlines()
	if err != nil {
		return err
	}
	extent, step := mapExtent(r.Scores), biasStep(r.Scores)
	var sections []reportSection
	for _, rows := range r.byGroup() {
		section := reportSection{
			Title: r.groupTitle(rows[0]), HeldOut: rows[0].Group == HeldOut, Scores: rows,
			Table: scoreTable(rows), Leads: leadTable(rows), Stations: stationTable(rows),
			Histograms: histograms(rows), Curves: timeCurves(rows),
		}
		for _, s := range rows {
			f := biasMap(s, extent, step)
			f.outline(outlines)
			section.Maps = append(section.Maps, f)
		}
		sections = append(sections, section)
	}
	return reportTemplate.Execute(w, map[string]any{
		"Title": r.title(), "Result": r, "Sections": sections, "Legend": biasLegend(step, r.Unit),
	})
}

// stationTable has each method's scores at each station, like the paper's Table 3.
// Its first row is the header.
func stationTable(rows []MethodScores) [][]string {
	table := [][]string{{"station", "cases"}}
	for _, station := range rows[0].ByStation {
		table = append(table, []string{stationLabel(station), fmt.Sprint(station.Cases)})
	}
	for _, s := range rows {
		table[0] = append(table[0], string(s.Method))
		for i, station := range s.ByStation {
			table[i+1] = append(table[i+1], fmt.Sprintf("%.2f · %.1f · %.0f%%", station.CRPS, station.Width81, 100*station.Coverage81))
		}
	}
	return table
}
