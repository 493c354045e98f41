package handlers

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/formats/table"
	"github.com/fieldcast/fieldcast/internal/lists"
)

func jsonOrCSV[T any](s *server) map[string]*huma.MediaType {
	return map[string]*huma.MediaType{jsonType: mediaOf[T](s), "text/csv": {Schema: &huma.Schema{Type: huma.TypeString}}}
}

// csvRows is one place's forecasts of one variable, with all their warnings.
type csvRows struct {
	source   api.ForecastSource
	place    api.PlaceForecast
	warnings []string
}

func (s *selection) rowsOf(place api.PlaceForecast) csvRows {
	return csvRows{s.source, place, slices.Concat(s.warnings, place.Warnings)}
}

// csvReply writes one row for each place, variable and time. New columns go at the end, where
// they move none that a client counts on.
func csvReply(all []csvRows) (*reply, error) {
	columns := csvColumnsOf(all)
	var body bytes.Buffer
	out := table.NewWriter(&body)
	out.Text(strings.Fields("id lat lon elevation model variable unit method calibrated run time lead_hours mean sd kriging_sd raw_mean")...)
	out.Text(columns.names()...)
	out.Text("warnings", "period_hours", "date", "issued", "interpolated")
	out.EndRow()
	for _, rows := range all {
		source, at := rows.source, rows.place.Location
		warnings := strings.Join(rows.warnings, "; ")
		for _, forecast := range rows.place.Forecasts {
			out.Text(rows.place.ID)
			out.Number(at.Lat, at.Lon, orNaN(at.Elevation))
			out.Text(source.Model, source.Variable, source.Unit, forecast.Method, strconv.FormatBool(forecast.Calibrated))
			out.Time(source.Run)
			out.Text(forecast.Time.Format(time.RFC3339))
			out.Number(forecast.LeadHours, forecast.Mean, forecast.StdDev, forecast.KrigingStdDev, orNaN(forecast.RawMean))
			out.Number(columns.values(forecast)...)
			out.Text(warnings)
			if forecast.PeriodHours > 0 {
				out.Number(forecast.PeriodHours)
			} else {
				out.Text("")
			}
			out.Text(forecast.Date, forecast.Issued.Format(time.RFC3339), strconv.FormatBool(forecast.Interpolated))
			out.EndRow()
		}
	}
	err := out.Flush()
	return &reply{ContentType: "text/csv; charset=utf-8", Body: body.Bytes()}, err
}

// csvColumns are those that depend on the request. A row may lack a threshold or a member.
type csvColumns struct {
	quantiles, thresholds, members []string
}

func csvColumnsOf(all []csvRows) (columns csvColumns) {
	for _, quantile := range all[0].place.Forecasts[0].Quantiles {
		columns.quantiles = append(columns.quantiles, "q"+strconv.FormatFloat(quantile.P, 'g', -1, 64))
	}
	for i, rows := range all {
		if i == 0 || rows.source.Variable != all[i-1].source.Variable {
			for _, probability := range rows.place.Forecasts[0].Probabilities {
				columns.thresholds = lists.AppendNew(columns.thresholds, thresholdColumn(probability))
			}
		}
		for _, forecast := range rows.place.Forecasts {
			for _, member := range forecast.Members {
				columns.members = lists.AppendNew(columns.members, member.Name)
			}
		}
	}
	return columns
}

func (c csvColumns) names() []string {
	names := slices.Concat(c.quantiles, c.thresholds)
	for _, member := range c.members {
		names = append(names, "member_"+member)
	}
	return names
}

func (c csvColumns) values(forecast api.Forecast) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(c.quantiles)+len(c.thresholds)+len(c.members))
	for i, quantile := range forecast.Quantiles {
		values[i] = quantile.Value
	}
	thresholds := values[len(c.quantiles):]
	for _, probability := range forecast.Probabilities {
		thresholds[slices.Index(c.thresholds, thresholdColumn(probability))] = probability.P
	}
	members := thresholds[len(c.thresholds):]
	for _, member := range forecast.Members {
		members[slices.Index(c.members, member.Name)] = member.Value
	}
	return values
}

func thresholdColumn(probability api.Probability) string {
	if probability.Below != nil {
		return "p_below_" + strconv.FormatFloat(*probability.Below, 'g', -1, 64)
	}
	return "p_above_" + strconv.FormatFloat(*probability.Above, 'g', -1, 64)
}

func orNaN(value *float64) float64 {
	if value == nil {
		return math.NaN()
	}
	return *value
}
