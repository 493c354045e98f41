package providertest

import (
	"archive/zip"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

// Network is the IEM's one network, which has all stations but one far away.
const Network = "DE__ASOS"

// worldStations is about how many stations report to the IEM.
const worldStations = 5000

// stations returns the number, latitude, longitude and height of testweather's stations.
func stations() (all [][]string) {
	for _, row := range strings.Fields(testweather.Stations())[1:] {
		all = append(all, strings.Split(strings.TrimPrefix(row, "S"), ","))
	}
	return all
}

// answerIEM has a report from each station ten minutes before every hour, in order of time.
func (s *Server) answerIEM(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	start, startErr := time.Parse(time.RFC3339, query.Get("sts"))
	end, endErr := time.Parse(time.RFC3339, query.Get("ets"))
	world := !query.Has("station") && query.Get("network") != Network
	switch {
	case startErr != nil || endErr != nil:
		http.Error(w, "Invalid times provided.", http.StatusUnprocessableEntity)
		return
	case world && end.Sub(start) > testweather.Day:
		http.Error(w, "When requesting all-stations, must be less than 24 hours.", http.StatusBadRequest)
		return
	}
	fmt.Fprintf(w, "station,valid,lon,lat,elevation,%s\n", strings.Join(query["data"], ","))
	for hour := start.Truncate(time.Hour); hour.Before(end.Add(time.Hour)); hour = hour.Add(time.Hour) {
		valid := hour.Add(-10 * time.Minute)
		if valid.Before(start) || !valid.Before(end) || valid.After(s.Now()) {
			continue
		}
		row := func(id, lat, lon, height string, celsius float64) {
			cells := []string{id, valid.Format("2006-01-02 15:04"), lon, lat, height}
			fahrenheit := func(celsius float64) string { return fmt.Sprintf("%.2f", 32+1.8*celsius) }
			for _, column := range query["data"] {
				cells = append(cells, map[string]string{"tmpf": fahrenheit(celsius), "dwpf": fahrenheit(celsius - 3), "sknt": "10.00", "gust": "20.00", "p01i": "0.00"}[column])
			}
			fmt.Fprintln(w, strings.Join(cells, ","))
		}
		values := s.observedAt(hour)
		for i, station := range stations() {
			if id := fmt.Sprintf("E%03s", station[0]); !query.Has("station") || slices.Contains(query["station"], id) {
				row(id, station[1], station[2], station[3], values[i])
			}
		}
		for far := 0; world && (far == 0 || s.ensemble.FullSize && far < worldStations); far++ {
			row(fmt.Sprintf("%04d", far), "41.5340", "-93.6531", "290.00", 0)
		}
	}
}

const dwdClimate = "/climate_environment/CDC/observations_germany/climate/"

// dwdTables holds each folder's code and columns. The values are as they stand, but that %[1]f is
// the temperature and %[2]f the dew point.
var dwdTables = map[string]struct{ code, columns, values string }{
	"hourly/air_temperature/recent":  {"TU", "QN_9;TT_TU;RF_TU", "    1;%6.1[1]f;  80.0"},
	"hourly/dew_point/recent":        {"TD", "QN_8;  TT;  TD", "    1;%6.1[1]f;%6.1[2]f"},
	"hourly/wind/recent":             {"FF", "QN_3;   F;   D", "    1;   5.0; 270"},
	"hourly/extreme_wind/recent":     {"FX", "QN_8;FX_911", "    1;   9.0"},
	"hourly/precipitation/recent":    {"RR", "QN_8;  R1;RS_IND;WRTR", "    1;   0.6;   1;-999"},
	"10_minutes/air_temperature/now": {"TU", "  QN;PP_10;TT_10;TM5_10;RF_10;TD_10", "    2;   -999;%6.1[1]f;   -999;  80.0;%6.1[2]f"},
	"10_minutes/wind/now":            {"wind", "  QN;FF_10;DD_10", "    2;   5.0; 270"},
	"10_minutes/extreme_wind/now":    {"extrema_wind", "  QN;FX_10;FNX_10;FMX_10;DX_10", "    2;   9.0;   2.0;   6.0; 270"},
	"10_minutes/precipitation/now":   {"nieder", "  QN;RWS_DAU_10;RWS_10;RWS_IND_10", "    2;  10;   0.10;   1"},
}

var dwdArchive = regexp.MustCompile(`^(?:stundenwerte_(\w+)_(\d{5})_akt|10minutenwerte_(\w+)_(\d{5})_now)\.zip$`)

// answerDWD has 40 days of hours, to which yesterday is added at 09 UTC, and today's ten minutes.
func (s *Server) answerDWD(w http.ResponseWriter, r *http.Request) {
	path := strings.TrimPrefix(r.URL.Path, dwdClimate)
	slash := strings.LastIndexByte(path, '/')
	table, name := dwdTables[path[:max(slash, 0)]], path[slash+1:]
	now := s.Now().UTC()
	end := now.Add(-9 * time.Hour).Truncate(testweather.Day)
	if name == table.code+"_Stundenwerte_Beschreibung_Stationen.txt" {
		fmt.Fprint(w, "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland Abgabe\r\n----------- ---------\r\n")
		const line = "%05s 19500401 %s %14.0f %11s %9s %-80s %-40s Frei \r\n"
		for _, station := range stations() {
			height, _ := strconv.ParseFloat(station[3], 64) // it is a number
			fmt.Fprintf(w, line, station[0], end.AddDate(0, 0, -1).Format("20060102"), height, station[1], station[2], "Gro\xdfdorf "+station[0], "Bayern")
		}
		fmt.Fprintf(w, line, "900", "19880101", 500.0, "48.0000", "10.0000", "Closed", "Bayern")
		fmt.Fprintf(w, line, "901", end.Format("20060102"), 10.0, "54.0000", "10.0000", "Far", "Hamburg")
		return
	}
	match := dwdArchive.FindStringSubmatch(name)
	if match == nil || match[1]+match[3] != table.code {
		http.NotFound(w, r)
		return
	}
	number, _ := strconv.Atoi(match[2] + match[4]) // five digits
	if number >= testweather.StationCount {
		http.NotFound(w, r)
		return
	}
	start, step, layout := end.AddDate(0, 0, -40), time.Hour, "2006010215"
	if match[3] != "" {
		start, end, step, layout = now.Truncate(testweather.Day), now.Add(-20*time.Minute), 10*time.Minute, "200601021504"
	}
	archive := zip.NewWriter(w)
	defer archive.Close()
	rows, err := archive.Create("produkt_" + strings.TrimSuffix(name, ".zip") + ".txt")
	if err != nil {
		return // the client has gone
	}
	fmt.Fprintf(rows, "STATIONS_ID;MESS_DATUM;%s;eor\r\n", table.columns)
	for valid := start; valid.Before(end); valid = valid.Add(step) {
		values := table.values
		if strings.Contains(values, "%") {
			celsius := s.observedAt(valid)[number]
			values = fmt.Sprintf(values, celsius, celsius-3)
		}
		fmt.Fprintf(rows, "%11d;%s;%s;eor\r\n", number, valid.Format(layout), values)
	}
}

// observedAt is observed, computed once for each time.
func (s *Server) observedAt(valid time.Time) []float64 {
	values, known := s.observations.Load(valid.Unix())
	if !known {
		values, _ = s.observations.LoadOrStore(valid.Unix(), observed(valid))
	}
	return values.([]float64)
}
