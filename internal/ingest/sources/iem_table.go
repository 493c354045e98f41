package sources

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"strings"
	"time"
)

const (
	iemTime = "2006-01-02 15:04"
	// reportGap is the longest time between two routine reports of a network.
	reportGap = time.Hour
	// stallsToStop is how many replies must bring nothing new before a table that stops short is taken as it is.
	stallsToStop = 2
)

// iemRow is one report.
type iemRow struct {
	// text is the line with its end, and cells its station, time, longitude, latitude and rest.
	text  string
	cells []string
	valid time.Time
}

// iemTable is what has been read of the reports of some period.
type iemTable struct {
	header string
	// last is the time of the latest row, and atLast holds the rows of that time.
	last   time.Time
	atLast map[string]bool
	rows   int
}

// reaches reports whether the rows come as near to a time as routine reports do.
func (t *iemTable) reaches(end time.Time) bool { return !t.last.Before(end.Add(-reportGap)) }

// read hands over each routine report from start to end once. A special one's precipitation
// covers part of an hour, so those are not asked for.
//
// The IEM sends rows in order of time, and after a fault of its own ends the reply as if it
// were whole. So this asks for an hour more, and until a row of that hour comes, asks again from
// the last row on.
func (i iemSource) read(ctx context.Context, query url.Values, start, end, now time.Time, take func(iemRow)) (iemTable, error) {
	var table iemTable
	// The newest reports may not be in yet, and the next poll asks for them again.
	enough := earlier(end, now.Add(-reportGap))
	for stalls := 0; table.last.Before(enough) && stalls < stallsToStop; {
		if table.last.After(start) {
			start = table.last
		}
		before := table.rows
		if err := i.client.get(ctx, i.address(query, start, end.Add(reportGap)), "", func(answer reply) error { return table.extend(answer, take) }); err != nil {
			return table, err
		}
		if table.rows == before {
			stalls++
		}
		if table.rows == before && table.reaches(enough) {
			break
		}
	}
	return table, nil
}

func (i iemSource) address(query url.Values, start, end time.Time) resource {
	query = maps.Clone(query)
	maps.Copy(query, url.Values{
		"sts": {start.UTC().Format(time.RFC3339)}, "ets": {end.UTC().Format(time.RFC3339)}, "tz": {"UTC"}, "format": {"onlycomma"},
		"latlon": {"yes"}, "elev": {"yes"}, "missing": {"M"}, "trace": {"T"}, "report_type": {"3"},
	})
	return i.client.at("/cgi-bin/request/asos.py?%s", query.Encode())
}

// extend takes the rows of a reply that the table does not have yet. A line without its end is left out.
func (t *iemTable) extend(answer reply, take func(iemRow)) error {
	const columns = "station,valid,lon,lat,"
	if head, _ := answer.Peek(100); !strings.HasPrefix(string(head), columns) && !strings.HasPrefix(columns, string(head)) {
		return fmt.Errorf("the reply is not a table of reports: %.80q", head)
	}
	header, err := answer.ReadString('\n')
	if err != nil {
		return err
	}
	t.header = header
	known, atKnown := t.last, t.atLast
	var rows []iemRow
	for {
		line, err := answer.ReadString('\n')
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		row := iemRow{text: line, cells: strings.SplitN(line, ",", 5)}
		if len(row.cells) < 5 {
			continue
		}
		if row.valid, err = time.Parse(iemTime, row.cells[1]); err == nil && !row.valid.Before(known) && !atKnown[line] {
			rows = append(rows, row)
		}
	}
	for _, row := range rows {
		if row.valid.After(t.last) {
			t.last, t.atLast = row.valid, map[string]bool{}
		}
		if row.valid.Equal(t.last) {
			t.atLast[row.text] = true
		}
		t.rows++
		take(row)
	}
	return nil
}
