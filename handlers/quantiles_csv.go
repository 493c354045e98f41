package handlers

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/internal/formats/table"
)

func jsonOrCSV[T any](s *server) map[string]*huma.MediaType {
	return map[string]*huma.MediaType{jsonType: mediaOf[T](s), "text/csv": {Schema: &huma.Schema{Type: huma.TypeString}}}
}

// csvReply writes one row for each place and lead.
func (s *selection) csvReply(places []api.PlaceForecast) (*reply, error) {
	var members []string
	for _, place := range places {
		for _, forecast := range place.Forecasts {
			for _, member := range forecast.Members {
				if !slices.Contains(members, member.Name) {
					members = append(members, member.Name)
				}
			}
		}
	}
	var body bytes.Buffer
	out := table.NewWriter(&body)
	out.Text(csvHeader(places[0].Forecasts[0], members)...)
	out.EndRow()
	for _, place := range places {
		warnings := strings.Join(slices.Concat(s.warnings, place.Warnings), "; ")
		for _, forecast := range place.Forecasts {
			out.Text(place.ID)
			out.Number(place.Location.Lat, place.Location.Lon, orNaN(place.Location.Elevation))
			out.Text(s.source.Model, s.source.Variable, s.source.Unit, forecast.Method, strconv.FormatBool(forecast.Calibrated))
			out.Time(s.source.Run)
			out.Time(forecast.Time)
			out.Number(csvNumbers(forecast, members)...)
			out.Text(warnings)
			out.EndRow()
		}
	}
	err := out.Flush()
	return &reply{ContentType: "text/csv; charset=utf-8", Body: body.Bytes()}, err
}

func csvHeader(forecast api.Forecast, members []string) []string {
	header := strings.Fields("id lat lon elevation model variable unit method calibrated run time lead_hours mean sd kriging_sd raw_mean")
	number := func(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
	for _, quantile := range forecast.Quantiles {
		header = append(header, "q"+number(quantile.P))
	}
	for _, probability := range forecast.Probabilities {
		if probability.Below != nil {
			header = append(header, "p_below_"+number(*probability.Below))
		} else {
			header = append(header, "p_above_"+number(*probability.Above))
		}
	}
	for _, name := range members {
		header = append(header, "member_"+name)
	}
	return append(header, "warnings")
}

func csvNumbers(forecast api.Forecast, members []string) []float64 {
	numbers := []float64{forecast.LeadHours, forecast.Mean, forecast.StdDev, forecast.KrigingStdDev, orNaN(forecast.RawMean)}
	for _, quantile := range forecast.Quantiles {
		numbers = append(numbers, quantile.Value)
	}
	for _, probability := range forecast.Probabilities {
		numbers = append(numbers, probability.P)
	}
	values := slices.Repeat([]float64{math.NaN()}, len(members))
	for _, member := range forecast.Members {
		values[slices.Index(members, member.Name)] = member.Value
	}
	return append(numbers, values...)
}

func orNaN(value *float64) float64 {
	if value == nil {
		return math.NaN()
	}
	return *value
}
