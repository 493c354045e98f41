package tiles

import (
	"bytes"
	"compress/zlib"
	"io"
	"math/rand/v2"
	"testing"
)

func TestRunsInflateToWhatWasCompressed(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	cases := [][]byte{nil, bytes.Repeat([]byte{128}, 1<<20)}
	for zeros := range 3 * longestRun {
		cases = append(cases, make([]byte, zeros), append(make([]byte, zeros), byte(zeros)))
	}
	for range 200 {
		data, density, reach := make([]byte, rng.IntN(20_000)), rng.Float64()*rng.Float64(), 1+rng.IntN(128)
		for i := range data {
			if rng.Float64() < density {
				data[i] = byte(rng.IntN(2*reach) - reach)
			}
		}
		cases = append(cases, data)
	}
	var stream []byte
	for i, data := range cases {
		stream = compressRuns(stream, data)
		reader, err := zlib.NewReader(bytes.NewReader(stream))
		if err != nil {
			t.Fatalf("case %d: %v", i, err)
		}
		if inflated, err := io.ReadAll(reader); err != nil || !bytes.Equal(inflated, data) {
			t.Fatalf("case %d: %d bytes inflate to %d: %v", i, len(data), len(inflated), err)
		}
	}
}
