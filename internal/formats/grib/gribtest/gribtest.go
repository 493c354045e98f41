// Package gribtest has ecCodes write GRIB files for tests.
package gribtest

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
)

// Rules builds a script for grib_filter. Keys keep their values from one message to the next.
type Rules struct{ script strings.Builder }

// Set sets keys in their order, as in "Ni=3; shortName='2t'".
func (r *Rules) Set(format string, args ...any) *Rules {
	for assignment := range strings.SplitSeq(fmt.Sprintf(format, args...), ";") {
		if assignment != "" {
			fmt.Fprintf(&r.script, "set %s;\n", strings.ReplaceAll(assignment, "'", `"`))
		}
	}
	return r
}

// Write adds a message. NaN is missing, for which bitmapPresent must be set.
func (r *Rules) Write(values []float64) *Rules {
	const missingValue = 9999
	texts := make([]string, len(values))
	for i, value := range values {
		if math.IsNaN(value) {
			value = missingValue
		}
		texts[i] = fmt.Sprintf("%.9f", value)
	}
	fmt.Fprintf(&r.script, "set values={%s};\nwrite;\n", strings.Join(texts, ","))
	return r
}

// Messages applies the rules to one of ecCodes' samples, such as "GRIB2", and returns each message.
func (r *Rules) Messages(tb testing.TB, sample string) [][]byte {
	tb.Helper()
	dir := tb.TempDir()
	rules := filepath.Join(dir, "rules")
	var script strings.Builder
	parts := strings.Split(r.script.String(), "write;")
	for i, part := range parts[:len(parts)-1] {
		fmt.Fprintf(&script, "%swrite \"%s/%d\";", part, dir, i)
	}
	testenv.WriteFile(tb, rules, script.String())
	samples := strings.TrimSpace(Run(tb, "codes_info", "-s"))
	Run(tb, "grib_filter", rules, filepath.Join(samples, sample+".tmpl"))
	messages := make([][]byte, len(parts)-1)
	for i := range messages {
		messages[i] = testenv.ReadFile(tb, filepath.Join(dir, fmt.Sprint(i)))
	}
	return messages
}

// Run returns the output of one of ecCodes' tools.
func Run(tb testing.TB, tool string, args ...string) string {
	tb.Helper()
	return testenv.Run(tb, "libeccodes-tools", "", tool, args...)
}
