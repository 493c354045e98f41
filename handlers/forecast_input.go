package handlers

import (
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/api"
	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/handlers/internal/params"
	"github.com/fieldcast/fieldcast/internal/catalog"
	"github.com/fieldcast/fieldcast/internal/numerics/sample"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

type forecastInput struct {
	Lat       optional[float64] `query:"lat" minimum:"-90" maximum:"90" example:"47.6"`
	Lon       optional[float64] `query:"lon" minimum:"-1080" maximum:"1080" example:"11.1"`
	Elevation optional[float64] `query:"elevation" minimum:"-500" maximum:"9000" doc:"Metres. By default the terrain's"`
	Station   string            `query:"station" doc:"A station's id, in place of lat and lon: forecasts from its own parameters"`
	Model     string            `query:"model" doc:"May be left out when there is only one"`
	Run       string            `query:"run" doc:"latest (the default), 2004021300 or RFC 3339"`
	Variables []string          `query:"variables" maxItems:"100" doc:"By default, all that the model has"`
	Step      float64           `query:"step" default:"1" doc:"Hours between forecasts. Sums and extremes keep their own periods"`
	Hours     optional[float64] `query:"hours" minimum:"0" maximum:"100000" doc:"The last lead to give. By default, every lead"`
	Timezone  string            `query:"timezone" maxLength:"100" doc:"A name such as Europe/Berlin, or an offset, to write times in. By default the model's"`
	Units     string            `query:"units" enum:"metric,us" default:"metric" doc:"°C, m/s and mm, or °F, mph and inches"`
	Q         []float64         `query:"q" doc:"Probabilities of the quantiles. By default 0.1,0.25,0.5,0.75,0.9"`
	Below     []string          `query:"below" maxItems:"200" doc:"Thresholds, each a number or variable:number. With neither below nor above, each variable has its usual one"`
	Above     []string          `query:"above" maxItems:"200" doc:"As below, for the chance of a value above each"`
	Format    string            `query:"format" enum:"json,csv" doc:"By default, json"`
}

// stationIn returns the station that was named, or nil for a position.
func (f *forecastInput) stationIn(index *catalog.Index) (*store.Station, error) {
	switch {
	case f.Station != "" && (f.Lat.IsSet || f.Lon.IsSet || f.Elevation.IsSet):
		return nil, invalid("query.station", "give either a station or a position, not both")
	case f.Station != "":
		station, err := index.Station(f.Station)
		return &station, err
	case !f.Lat.IsSet:
		return nil, invalid("query.lat", "give lat and lon, or a station")
	case !f.Lon.IsSet:
		return nil, invalid("query.lon", "give lat and lon, or a station")
	}
	return nil, nil
}

// site is the position that was asked for.
func (f *forecastInput) site() geostat.Site {
	return siteOf(api.Place{Lat: f.Lat.Value, Lon: f.Lon.Value, Elevation: f.Elevation.Pointer()})
}

func (f *forecastInput) statisticsOf(selected *selection) (wanted statistics, err error) {
	variable := selected.run.Series.Variable
	asked := params.Statistics{Q: f.Q}
	if asked.Below, err = thresholdsOf(variable, f.Below, "query.below"); err != nil {
		return wanted, err
	}
	if asked.Above, err = thresholdsOf(variable, f.Above, "query.above"); err != nil {
		return wanted, err
	}
	if len(f.Below)+len(f.Above) == 0 {
		look := weather.Of(variable).Look
		usual := []float64{selected.value(look.Threshold)}
		if look.Below {
			asked.Below = usual
		} else {
			asked.Above = usual
		}
	}
	return checkedStatistics(asked, false)
}

// thresholdsOf picks a variable's from thresholds that are written as 0 or variable:0.
func thresholdsOf(variable weather.Variable, texts []string, location string) (thresholds []float64, err error) {
	for _, text := range texts {
		name, number, named := strings.Cut(text, ":")
		if !named {
			name, number = string(variable), text
		}
		if _, err := weather.Lookup(weather.Variable(name)); err != nil {
			return nil, invalid(location, "%v", err)
		}
		threshold, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil || sample.OrNil(threshold) == nil {
			return nil, invalid(location, "%.60q is not a number, or a variable and a number such as %s:0", text, variable)
		}
		if name == string(variable) {
			thresholds = append(thresholds, threshold)
		}
	}
	return thresholds, nil
}
