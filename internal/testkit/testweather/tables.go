package testweather

import (
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Day is the time between runs.
const Day = 24 * time.Hour

// Network writes the weather at some sites as CSV tables, ready to import.
type Network struct {
	Errors
	Sites []geostat.Site
	// ID is the format of a station's id, given its index.
	ID string
}

// Stations returns the list of stations.
func (n Network) Stations() string {
	var table strings.Builder
	table.WriteString("station,lat,lon,elevation\n")
	for s, at := range n.Sites {
		fmt.Fprintf(&table, n.ID+",%.4f,%.4f,%g\n", s, at.Lat, at.Lon, at.Elevation)
	}
	return table.String()
}

// Observations returns each station's observation at each of the times.
func (n Network) Observations(variable weather.Variable, times []time.Time) string {
	var table strings.Builder
	fmt.Fprintf(&table, "station,time,%s\n", variable)
	for _, t := range times {
		for s, at := range n.Sites {
			fmt.Fprintf(&table, n.ID+",%s,%.2f\n", s, t.Format(time.RFC3339), n.Observed(variable, at, t))
		}
	}
	return table.String()
}

// Forecasts returns the first members of the runs, at the given leads.
func (n Network) Forecasts(variable weather.Variable, runs []time.Time, members int, leadHours ...int) string {
	var table strings.Builder
	table.WriteString("station,init_time,lead_hours")
	for m := range members {
		fmt.Fprintf(&table, ",m%d", m+1)
	}
	for _, run := range runs {
		for _, lead := range leadHours {
			valid := run.Add(time.Duration(lead) * time.Hour)
			for s, at := range n.Sites {
				fmt.Fprintf(&table, "\n"+n.ID+",%s,%d", s, run.Format(time.RFC3339), lead)
				for m := range members {
					fmt.Fprintf(&table, ",%.2f", n.Member(variable, at, valid, m))
				}
			}
		}
	}
	return table.String() + "\n"
}

// Every lists the times from first to last, a step apart.
func Every(step time.Duration, first, last time.Time) (times []time.Time) {
	for t := first; !t.After(last); t = t.Add(step) {
		times = append(times, t)
	}
	return times
}
