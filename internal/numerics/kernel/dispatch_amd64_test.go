//go:build !purego

package kernel

import (
	"fmt"
	"testing"
)

func TestAssemblyEqualsGo(t *testing.T) {
	if !useAVX2 {
		t.Skip("this processor lacks AVX2 or FMA")
	}
	defer func() { useAVX2 = true }()
	for _, n := range orders {
		useAVX2 = true
		fast := newProblem(n).results(t)
		useAVX2 = false
		for name, want := range newProblem(n).results(t) {
			checkClose(t, fmt.Sprintf("order %d: %s", n, name), fast[name], want)
		}
	}
}
