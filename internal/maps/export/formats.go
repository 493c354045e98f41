package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/proj"
	"github.com/fieldcast/fieldcast/internal/formats/geotiff"
	"github.com/fieldcast/fieldcast/internal/formats/netcdf"
	"github.com/fieldcast/fieldcast/internal/maps/layer"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Format is a kind of file to write.
type Format struct {
	Name, Extension, MediaType string
	Write                      func(p *Plan, ctx context.Context, to io.WriterAt) error
}

// The formats of an export.
var (
	NetCDF  = Format{"netcdf", ".nc", "application/x-netcdf", (*Plan).writeNetCDF}
	GeoTIFF = Format{"geotiff", ".tif", "image/tiff", (*Plan).writeGeoTIFF}
)

// udunits spells the units whose names UDUNITS does not know, or takes for others.
var udunits = map[string]string{"m/s": "m s-1", "km/h": "km h-1", "kn": "knot", "mph": "mile h-1", "in": "inch"}

func attribute(name string, value any) netcdf.Attribute {
	return netcdf.Attribute{Name: name, Value: value}
}

// about returns what both formats say of the whole file, the title first.
func (p *Plan) about() []netcdf.Attribute {
	s := p.Summary()
	var methods []string
	calibrated := true
	for _, forecast := range p.forecasts {
		if calibrated = calibrated && forecast.Calibrated; !slices.Contains(methods, string(forecast.Method)) {
			methods = append(methods, string(forecast.Method))
		}
	}
	title := fmt.Sprintf("Forecast of %s by %s", layer.Subject(p.unit.Variable), s.Model)
	if s.Simulated {
		title = "SIMULATED DATA, not real weather. " + title
	}
	all := []netcdf.Attribute{
		attribute("title", title), attribute("source", "Fieldcast"), attribute("model", s.Model), attribute("variable", s.Variable),
		attribute("run", s.Run.Format(time.RFC3339)), attribute("method", strings.Join(methods, " ")),
		attribute("calibrated", calibrated), attribute("simulated", s.Simulated), attribute("exact", s.Exact),
		attribute("attribution", p.run.Series.Model.Settings.Attribution), attribute("comment", strings.Join(s.Warnings, "; ")),
	}
	return slices.DeleteFunc(all, func(a netcdf.Attribute) bool { return a.Value == "" })
}

func (p *Plan) unitOf(l layer.Layer) string {
	if l.Name == layer.Probability {
		return "1"
	}
	return cmp.Or(udunits[p.unit.Name], p.unit.Name)
}

func (p *Plan) writeGeoTIFF(ctx context.Context, to io.WriterAt) error {
	c, about := p.cells, p.about()
	layout := geotiff.Layout{
		Columns: len(c.lons), Rows: len(c.lats), West: c.lons[0] - c.lonStep/2, North: c.lats[0] + c.latStep/2, LonStep: c.lonStep, LatStep: c.latStep,
		Description: fmt.Sprint(about[0].Value), Metadata: map[string]string{},
	}
	for _, a := range about {
		layout.Metadata[a.Name] = fmt.Sprint(a.Value)
	}
	for _, l := range p.layers {
		for _, forecast := range p.forecasts {
			name, hours := layerName(l, p.unit), strconv.FormatFloat(forecast.Lead.Hours(), 'g', 6, 64)
			band := geotiff.OutputBand{Name: name + " +" + hours + "h", Unit: p.unitOf(l), Metadata: map[string]string{
				"layer": name, "long_name": l.Title(p.unit), "lead_hours": hours, "time": forecast.Run.Add(forecast.Lead).Format(time.RFC3339),
			}}
			if forecast.Period > 0 {
				band.Metadata["period_hours"] = fmt.Sprint(forecast.Period.Hours())
			}
			if forecast.Date != "" {
				band.Metadata["date"] = forecast.Date
			}
			layout.Bands = append(layout.Bands, band)
		}
	}
	maps := p.maps(ctx)
	return geotiff.Write(to, layout, func(band int) ([]float32, error) {
		return maps(band/len(p.forecasts), band%len(p.forecasts))
	})
}

const wgs84Text = `GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],` +
	`UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]`

func (p *Plan) writeNetCDF(ctx context.Context, to io.WriterAt) error {
	c := p.cells
	dataset := netcdf.Dataset{
		Attributes: append([]netcdf.Attribute{attribute("Conventions", "CF-1.8")}, p.about()...),
		Dimensions: []netcdf.Dimension{{Name: "time", Length: len(p.forecasts)}, {Name: "lat", Length: len(c.lats)}, {Name: "lon", Length: len(c.lons)}},
		Variables: []netcdf.Variable{
			coordinate("lat", "latitude", "degrees_north", "Y", c.lats),
			coordinate("lon", "longitude", "degrees_east", "X", c.lons),
			{Name: "crs", Doubles: []float64{0}, Attributes: []netcdf.Attribute{
				attribute("grid_mapping_name", "latitude_longitude"), attribute("semi_major_axis", proj.WGS84.SemiMajor),
				attribute("inverse_flattening", 1/proj.WGS84.Flattening), attribute("crs_wkt", wgs84Text),
			}},
		},
	}
	p.addTimes(&dataset)
	maps := p.maps(ctx)
	for i, l := range p.layers {
		dataset.Variables = append(dataset.Variables, netcdf.Variable{
			Name: layerName(l, p.unit), Dimensions: []string{"time", "lat", "lon"}, Attributes: p.layerAttributes(l),
			Floats: func(lead int) ([]float32, error) { return maps(i, lead) },
		})
	}
	return netcdf.Write(io.NewOffsetWriter(to, 0), dataset)
}

func coordinate(name, standardName, unit, axis string, values []float64) netcdf.Variable {
	return netcdf.Variable{Name: name, Dimensions: []string{name}, Doubles: values, Attributes: []netcdf.Attribute{
		attribute("standard_name", standardName), attribute("units", unit), attribute("axis", axis),
	}}
}

func (p *Plan) addTimes(dataset *netcdf.Dataset) {
	var hours, bounds []float64
	for _, forecast := range p.forecasts {
		hours = append(hours, forecast.Lead.Hours())
		bounds = append(bounds, (forecast.Lead - forecast.Period).Hours(), forecast.Lead.Hours())
	}
	since := "hours since " + p.run.Time.Format(time.DateTime)
	valid := coordinate("time", "time", since, "T", hours)
	valid.Attributes = append(valid.Attributes, attribute("calendar", "standard"))
	if weather.Of(p.unit.Variable).Over != weather.Instant {
		valid.Attributes = append(valid.Attributes, attribute("bounds", "time_bounds"))
		dataset.Dimensions = append(dataset.Dimensions, netcdf.Dimension{Name: "ends", Length: 2})
		dataset.Variables = append(dataset.Variables, netcdf.Variable{Name: "time_bounds", Dimensions: []string{"time", "ends"}, Doubles: bounds})
	}
	dataset.Variables = append(dataset.Variables, valid,
		netcdf.Variable{Name: "forecast_period", Dimensions: []string{"time"}, Doubles: hours,
			Attributes: []netcdf.Attribute{attribute("standard_name", "forecast_period"), attribute("units", "hours")}},
		netcdf.Variable{Name: "forecast_reference_time", Doubles: []float64{0},
			Attributes: []netcdf.Attribute{attribute("standard_name", "forecast_reference_time"), attribute("units", since)}})
}

func (p *Plan) layerAttributes(l layer.Layer) []netcdf.Attribute {
	all := []netcdf.Attribute{
		attribute("long_name", l.Title(p.unit)), attribute("units", p.unitOf(l)), attribute("_FillValue", float32(math.NaN())),
		attribute("grid_mapping", "crs"), attribute("coordinates", "forecast_reference_time forecast_period"),
	}
	if statistic := map[string]string{layer.Mean: "mean", layer.StdDev: "standard_deviation"}[l.Name]; statistic != "" {
		spec := weather.Of(p.unit.Variable)
		methods := "realization: " + statistic
		if spec.Over != weather.Instant {
			methods = fmt.Sprintf("time: %s %s", spec.Over, methods)
		}
		all = append(all, attribute("standard_name", spec.CFName), attribute("cell_methods", methods))
	}
	if key, value := parameterOf(l, p.unit); key != "" {
		all = append(all, attribute(key, value))
	}
	return all
}
