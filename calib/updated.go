package calib

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"hash/crc32"
	"math"
	"slices"
	"sync"

	"github.com/fieldcast/fieldcast/geostat"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// updatedModel is a fitted model with an update laid over it.
type updatedModel struct {
	model
	base   *Forecast
	update *update
	field  func() *geostat.Field
}

// The smooth values that an update puts before its model's, in standard deviations of the weather.
const (
	krigedError = iota
	krigedReached
	krigedDrop
	krigedShare // of the error's variance that the stations explain
	updateSmoothLen
)

func (f *Forecast) withUpdate(u *update) *Forecast {
	m := &updatedModel{model: f.model, base: f, update: u}
	m.field = sync.OnceValue(m.krige)
	updated := *f
	updated.model, updated.traits = m, m.traits()
	return &updated
}

// Base returns the forecast as it was issued at its run's start, which may be the forecast itself.
func (f *Forecast) Base() *Forecast {
	if m, updated := f.model.(*updatedModel); updated {
		return m.base
	}
	return f
}

func (m *updatedModel) traits() traits {
	t := m.model.traits()
	t.smoothLen += updateSmoothLen
	return t
}

func (m *updatedModel) parameters(net *network) map[string]any {
	parameters := m.model.parameters(net)
	parameters["update"] = map[string]any{"correlation": m.update.Correlation, "stations": len(m.update.Stations)}
	return parameters
}

func (m *updatedModel) placeWarnings(_ *network, place Place) []string {
	return m.base.PlaceWarnings(place)
}

func (m *updatedModel) sizeBytes() int {
	const perStation = 4000
	size := perStation * len(m.update.Stations)
	if sized, ok := m.model.(interface{ sizeBytes() int }); ok {
		size += sized.sizeBytes()
	}
	return size
}

// krige returns nil when there is nothing to interpolate.
func (m *updatedModel) krige() *geostat.Field {
	const patchSize, anchors = 64, 16
	u, net := m.update, m.base.net
	if len(u.Stations) == 0 || u.Correlation == 0 && u.SoFar == nil {
		return nil
	}
	var sites []geostat.Site
	for _, s := range u.Stations {
		sites = append(sites, siteOf(net.places[s]))
	}
	// Kriging estimates the errors' mean, which is known to be 0. A few stations cannot tell it, so
	// sites without error, spread over the far side of the globe, hold it there.
	for i := 0; i < anchors && len(u.Stations)+anchors <= patchSize; i++ {
		far := geostat.LatLon{Lat: 30*float64(i/4) - 45, Lon: math.Remainder(sites[0].Lon+135+30*float64(i%4), 360)}
		sites = append(sites, geostat.Site{LatLon: far})
	}
	values := [][]float64{make([]float64, len(sites)), make([]float64, len(sites)), make([]float64, len(sites))}
	for i := range u.Stations {
		known := u.at(i)
		for k := range values {
			values[k][i] = known[k]
		}
	}
	network, err := geostat.NewNetwork(sites, patchSize)
	if err != nil {
		return nil
	}
	field, _ := network.Krige(geostat.Data{Values: values}, u.Covariance) // without it, only the stations gain
	return field
}

// at returns the smooth values of the update's station i, where all is known.
func (u *update) at(i int) (smooth [updateSmoothLen]float64) {
	smooth[krigedError], smooth[krigedShare] = float64(u.Errors[i])/errorResolution, 1
	if u.SoFar != nil {
		smooth[krigedReached], smooth[krigedDrop] = float64(u.Reached[i]), float64(u.Drops[i])
	}
	return smooth
}

func (m *updatedModel) smooth(net *network, places []Place, out []float64, stride int) {
	m.model.smooth(net, places, out[updateSmoothLen:], stride)
	field := m.field()
	if field == nil {
		return
	}
	sites := make([]geostat.Site, len(places))
	for i, place := range places {
		sites[i] = siteOf(place)
	}
	size := field.PartsLen()
	parts := make([]float64, len(places)*size)
	field.Parts(sites, parts)
	for i := range places {
		own := parts[i*size:][:size]
		_, variance := field.Combine(own, nil)
		copy(out[i*stride:], own[:krigedShare])
		out[i*stride+krigedShare] = min(max(1-variance, 0), 1)
	}
}

func (m *updatedModel) combine(net *network, smooth []float64, place Place, e ensemble) Prediction {
	return m.revise(m.model.combine(net, smooth[updateSmoothLen:], place, e), smooth, math.NaN())
}

func (m *updatedModel) atStation(net *network, s int, e ensemble) (Prediction, bool) {
	p, fitted := m.model.atStation(net, s, e)
	if !fitted {
		return p, false
	}
	var smooth [updateSmoothLen]float64
	soFar := math.NaN()
	if i, reported := slices.BinarySearch(m.update.Stations, s); reported {
		if smooth = m.update.at(i); m.update.SoFar != nil {
			soFar = float64(m.update.SoFar[i])
		}
	} else if field := m.field(); field != nil {
		site := siteOf(net.places[s])
		field.Means(site, nil, smooth[:krigedShare])
		_, variance := field.Predict(site, nil)
		smooth[krigedShare] = min(max(1-variance, 0), 1)
	}
	return m.revise(p, smooth[:], soFar), true
}

// revise conditions a prediction on the newest errors, as for a bivariate normal with correlation ρ:
// the mean moves by ρ·ẑ·σ and the variance falls by ρ²·q·σ², where the kriged error ẑ explains the
// share q of the local one. σ leaves out the kriging variance, which is no weather. An extreme is then
// that of the rest of its period or the one so far, which at a station is known.
func (m *updatedModel) revise(p Prediction, smooth []float64, soFar float64) Prediction {
	u, spec, base := m.update, m.base.net.spec(), p.Distribution
	mean, variance := base.Mean(), square(base.StdDev())
	weatherVariance := max(variance-square(p.KrigingStdDev), 0)
	if !(weatherVariance > 0) || u.Correlation == 0 && u.SoFar == nil {
		return p
	}
	moved := func(stdDevs, explained float64) stretched {
		d := stretched{base, mean, mean + stdDevs*math.Sqrt(weatherVariance), math.Sqrt(1 - explained*weatherVariance/variance)}
		if spec.Form != weather.Additive { // 0 must not go below 0
			d.mean = max(d.mean, mean/20)
			d.factor = min(d.factor, d.mean/mean)
		}
		d.factor = max(d.factor, 1e-6)
		return d
	}
	rest := moved(u.Correlation*smooth[krigedError]+smooth[krigedDrop], square(u.Correlation)*smooth[krigedShare])
	p.Distribution = rest
	if u.SoFar != nil {
		past := moved(smooth[krigedReached], smooth[krigedShare])
		if !math.IsNaN(soFar) {
			past = stretched{base, mean, soFar, 1e-6}
		}
		p.Distribution = extremeOf(spec.Over, past, rest)
	}
	p.KrigingStdDev = min(p.KrigingStdDev, p.Distribution.StdDev())
	return p
}

// A stored update is updateMagic, the length and the CRC-32 of a gob of the update, and that gob.
// The stored forecast that it adds to follows it.
const (
	updateMagic     = "FUP1"
	updateHeaderLen = len(updateMagic) + 8
)

// MarshalUpdate returns what an update added to the forecast's Base, or nothing. Put before the
// Base's [Forecast.MarshalBinary], it is what [Forecast.UnmarshalBinary] opens.
func (f *Forecast) MarshalUpdate() ([]byte, error) {
	m, updated := f.model.(*updatedModel)
	if !updated {
		return nil, nil
	}
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(m.update)
	data := binary.LittleEndian.AppendUint32([]byte(updateMagic), uint32(encoded.Len()))
	data = binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(encoded.Bytes()))
	return append(data, encoded.Bytes()...), err
}

func (f *Forecast) marshalUpdated() ([]byte, error) {
	added, err := f.MarshalUpdate()
	base, baseErr := f.Base().MarshalBinary()
	return append(added, base...), errors.Join(err, baseErr)
}

func isUpdate(data []byte) bool {
	return len(data) >= updateHeaderLen && bytes.HasPrefix(data, []byte(updateMagic))
}

func (f *Forecast) unmarshalUpdated(data []byte) error {
	size, checksum := binary.LittleEndian.Uint32(data[len(updateMagic):]), binary.LittleEndian.Uint32(data[len(updateMagic)+4:])
	data = data[updateHeaderLen:]
	var u update
	if uint64(size) > uint64(len(data)) || checksum != crc32.ChecksumIEEE(data[:size]) || gob.NewDecoder(bytes.NewReader(data[:size])).Decode(&u) != nil {
		return errors.New("calib: the stored update is damaged")
	}
	base := new(Forecast)
	if err := base.UnmarshalBinary(data[size:]); err != nil {
		return err
	}
	*f = *base.withUpdate(&u)
	return nil
}
