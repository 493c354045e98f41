package store

import (
	"encoding/binary"
	"math"
)

// The order and types of the fields of Summary and Score are a stored format.

// SummaryLevels are the probabilities of Summary.Quantiles.
var SummaryLevels = [...]float64{0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95}

// Summary is what a forecast said at one station, and what was observed.
type Summary struct {
	Mean, StdDev            float32
	Quantiles               [len(SummaryLevels)]float32
	RawMean, RawMin, RawMax float32
	// Observed is NaN until there is an observation.
	Observed float32
}

// Score sets one forecast against its observation.
type Score struct {
	CRPS float32
	// Error is the mean's and AbsError the median's.
	Error, AbsError   float32
	Width81, Width905 float32
	// PITLow is the forecast's probability of less than was observed, PITHigh of no more.
	PITLow, PITHigh float32
}

// Case scores a forecast and its raw ensemble at one station.
type Case struct {
	StationKey int32
	// Members counts the raw members that were present. It is 0 when nothing was scored.
	Members       int
	Forecast, Raw Score
}

// StationRecord is all that is kept of a forecast at one station.
type StationRecord struct {
	Summary
	Case
}

// A record of the scores column holds Members as a float32, then Forecast and Raw.
const (
	summarySize = 4 * (6 + len(SummaryLevels))
	scoreSize   = 4 * 7
	scoresSize  = 4 + 2*scoreSize
)

func encodeRecords(records []StationRecord) (keys []int32, summaries, scores []byte, cases int) {
	keys, summaries, scores = []int32{}, []byte{}, []byte{}
	for _, r := range records {
		keys = append(keys, r.StationKey)
		summaries = appendReals(summaries, r.Mean, r.StdDev)
		summaries = appendReals(summaries, r.Quantiles[:]...)
		summaries = appendReals(summaries, r.RawMean, r.RawMin, r.RawMax, r.Observed)
		scores = appendReals(scores, float32(r.Members))
		for _, s := range []Score{r.Forecast, r.Raw} {
			scores = appendReals(scores, s.CRPS, s.Error, s.AbsError, s.Width81, s.Width905, s.PITLow, s.PITHigh)
		}
		if r.Members > 0 {
			cases++
		}
	}
	return keys, summaries, scores, cases
}

func appendReals(data []byte, values ...float32) []byte {
	for _, value := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(value))
	}
	return data
}

// decodeCase avoids the reflection of binary.Decode, since one answer sums millions of cases.
func decodeCase(record []byte) (c Case, scored bool) {
	var v [scoresSize / 4]float32
	for i := range v {
		v[i] = math.Float32frombits(binary.LittleEndian.Uint32(record[4*i:]))
	}
	return Case{
		Members:  int(v[0]),
		Forecast: Score{v[1], v[2], v[3], v[4], v[5], v[6], v[7]},
		Raw:      Score{v[8], v[9], v[10], v[11], v[12], v[13], v[14]},
	}, v[0] > 0
}
