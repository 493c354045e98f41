package calib

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// A stored forecast is storedMagic, a version byte, the CRC-32 of the rest, and a gob stream
// of a forecastState and a model.
const (
	storedMagic     = "FCST"
	storedVersion   = 1
	storedHeaderLen = len(storedMagic) + 1 + crc32.Size
)

// forecastState is what a Forecast stores beside its model. Fields may be added; their
// names and meanings are permanent.
type forecastState struct {
	Network *network
	// Kind names the model that follows.
	Kind         string
	Method       Method
	Calibrated   bool
	Warnings     []string
	Flags        []Flag
	TrainingRuns []time.Time
	// Pairs and Biases hold a value for each station.
	Pairs  []int
	Biases []float64
	Errors errorRecord
}

// summarise keeps what users are told about the window.
func (state *forecastState) summarise(w *window) {
	for _, day := range w.days {
		state.TrainingRuns = append(state.TrainingRuns, day.Run.UTC())
	}
	for s := range w.Stations {
		sum := 0.0
		for _, p := range w.pairsAt(s) {
			sum += p.mean - p.observed
		}
		state.Pairs = append(state.Pairs, len(w.pairsAt(s)))
		state.Biases = append(state.Biases, sum/float64(len(w.pairsAt(s))))
	}
}

// MarshalBinary returns the forecast in a form that every later release opens, with the
// same answers. Equal forecasts need not give equal bytes.
func (f *Forecast) MarshalBinary() ([]byte, error) {
	if f.Base() != f {
		return f.marshalUpdated()
	}
	buffer := bytes.NewBuffer(make([]byte, storedHeaderLen))
	encoder := gob.NewEncoder(buffer)
	if err := errors.Join(encoder.Encode(f.state), encoder.Encode(f.model)); err != nil {
		return nil, fmt.Errorf("calib: store a forecast: %w", err)
	}
	data := buffer.Bytes()
	copy(data, storedMagic)
	data[len(storedMagic)] = storedVersion
	binary.LittleEndian.PutUint32(data[len(storedMagic)+1:], crc32.ChecksumIEEE(data[storedHeaderLen:]))
	return data, nil
}

// UnmarshalBinary opens the result of [Forecast.MarshalBinary]. Kriging systems are
// factorised when they are first needed.
func (f *Forecast) UnmarshalBinary(data []byte) error {
	switch {
	case isUpdate(data):
		return f.unmarshalUpdated(data)
	case len(data) < storedHeaderLen || !bytes.HasPrefix(data, []byte(storedMagic)):
		return errors.New("calib: not a stored forecast")
	case data[len(storedMagic)] != storedVersion:
		return fmt.Errorf("calib: the forecast is stored in format %d, which needs a later release", data[len(storedMagic)])
	case binary.LittleEndian.Uint32(data[len(storedMagic)+1:]) != crc32.ChecksumIEEE(data[storedHeaderLen:]):
		return errors.New("calib: the stored forecast is damaged")
	}
	decoder := gob.NewDecoder(bytes.NewReader(data[storedHeaderLen:]))
	var state forecastState
	if err := decoder.Decode(&state); err != nil {
		return fmt.Errorf("calib: open a stored forecast: %w", err)
	}
	fitted := emptyModel(state.Kind)
	if fitted == nil || state.Network == nil {
		return fmt.Errorf("calib: the forecast is stored as %q, which needs a later release", state.Kind)
	}
	if _, err := weather.Lookup(state.Network.Variable); err != nil {
		return fmt.Errorf("calib: open a stored forecast: %w", err)
	}
	if err := decoder.Decode(fitted); err != nil {
		return fmt.Errorf("calib: open a stored %s forecast: %w", state.Kind, err)
	}
	state.Network.resolveElevations()
	*f = *newForecast(state, fitted)
	return nil
}

// SizeBytes estimates the memory that the forecast holds once it has been used.
func (f *Forecast) SizeBytes() int {
	const perForecast, perStation, perFlag = 2048, 1300, 160
	size := perForecast + perStation*len(f.net.Stations) + perFlag*len(f.state.Flags) + len(f.state.Errors.Errors) +
		8*(3*len(f.net.Current)+len(f.net.StationMeans))
	if sized, ok := f.model.(interface{ sizeBytes() int }); ok {
		size += sized.sizeBytes()
	}
	return size
}
