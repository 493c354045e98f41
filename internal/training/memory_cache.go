package training

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// stationMoments is one stored ensemble in brief. It never changes.
type stationMoments struct {
	stations       []int32
	means, stdDevs []float32
}

// recentMoments spares the database, since each lead is related to six others, and tomorrow's run
// has nearly the same past.
var recentMoments = otter.Must(&otter.Options[ensembleVersion, *stationMoments]{
	MaximumWeight:    64 << 20,
	Weigher:          func(_ ensembleVersion, m *stationMoments) uint32 { return uint32(256 + 12*len(m.stations)) },
	ExpiryCalculator: otter.ExpiryAccessing[ensembleVersion, *stationMoments](day + 6*time.Hour),
})

// readMoments returns the moments of each ensemble in turn.
func readMoments(ctx context.Context, st *store.Store, ensembles []store.Ensemble) ([]*stationMoments, error) {
	const ensemblesAtOnce = 16
	all := make([]*stationMoments, len(ensembles))
	placeOf := map[int64]int{}
	var unread []int64
	for i, e := range ensembles {
		var cached bool
		if all[i], cached = recentMoments.GetIfPresent(versionOf(e)); !cached {
			placeOf[e.ID] = i
			unread = append(unread, e.ID)
		}
	}
	for ids := range slices.Chunk(unread, ensemblesAtOnce) {
		whole, err := st.EnsemblesByID(ctx, ids)
		if err != nil {
			return nil, err
		}
		values, err := readValues(ctx, st, whole)
		if err != nil {
			return nil, err
		}
		for _, e := range whole {
			all[placeOf[e.ID]] = summarise(e, values[e.ID])
			recentMoments.Set(versionOf(e), all[placeOf[e.ID]])
		}
	}
	return all, nil
}

func summarise(ensemble store.Ensemble, v *stationValues) *stationMoments {
	count, size := len(v.stations), len(ensemble.Members)
	m := &stationMoments{slices.Clone(v.stations), make([]float32, count), make([]float32, count)}
	for i := range count {
		mean, stdDev := calib.Summarise(ensemble.Variable, v.values[i*size:][:size])
		m.means[i] = float32(mean)
		m.stdDevs[i] = float32(stdDev)
	}
	return m
}

// stationReports is what the stations observed for one time. It never changes.
type stationReports struct {
	stations []int32
	values   []float32
}

func (r *stationReports) add(station int32, observed Observed) {
	r.stations = append(r.stations, station)
	r.values = append(r.values, float32(observed.Value))
}

// reportsKey names a time, and the matching and the state of the database that it was read with.
type reportsKey struct {
	reading string
	at      int64
}

// recentReports spares the database, since a run's leads share their times of day and their start.
var recentReports = otter.Must(&otter.Options[reportsKey, *stationReports]{
	MaximumWeight:    16 << 20,
	Weigher:          func(_ reportsKey, r *stationReports) uint32 { return uint32(256 + 8*cap(r.stations)) },
	ExpiryCalculator: otter.ExpiryWriting[reportsKey, *stationReports](10 * time.Minute),
})

// readReported returns the observations for each time in turn. With inTime, a report that was made
// after its time does not count.
func readReported(ctx context.Context, st *store.Store, matching Matching, times []time.Time, inTime bool) ([]*stationReports, error) {
	if len(times) == 0 {
		return nil, nil
	}
	stamp, err := st.ObservationsStamp(ctx, ObservedAs(matching.Variable))
	if err != nil {
		return nil, err
	}
	reading := fmt.Sprint(stamp, matching.Variable, matching.Period, matching.Tolerance, matching.Zone, inTime)
	all := make([]*stationReports, len(times))
	var unread []time.Time
	var fresh []*stationReports
	for i, at := range times {
		var cached bool
		if all[i], cached = recentReports.GetIfPresent(reportsKey{reading, at.Unix()}); !cached {
			all[i] = new(stationReports)
			unread = append(unread, at)
			fresh = append(fresh, all[i])
		}
	}
	read := matching.readAll
	if inTime {
		read = matching.readInTime
	}
	if err := read(ctx, st, unread, fresh); err != nil {
		return nil, err
	}
	for i, at := range unread {
		recentReports.Set(reportsKey{reading, at.Unix()}, fresh[i])
	}
	return all, nil
}

func (m Matching) readAll(ctx context.Context, st *store.Store, times []time.Time, out []*stationReports) error {
	matched, err := Match(ctx, st, m, times)
	for i := range matched {
		for station, observed := range matched[i] {
			out[i].add(station, observed)
		}
	}
	return err
}

func (m Matching) readInTime(ctx context.Context, st *store.Store, times []time.Time, out []*stationReports) error {
	spec := weather.Of(m.Variable)
	return m.eachStation(ctx, st, m.Variable, times, func(i int, reports []store.Observation) {
		reports = slices.DeleteFunc(reports, func(r store.Observation) bool { return r.Time.After(times[i]) })
		if len(reports) == 0 {
			return
		}
		if observed, found := m.observed(spec, m.Variable, reports, times[i]); found {
			out[i].add(reports[0].StationKey, observed)
		}
	})
}
