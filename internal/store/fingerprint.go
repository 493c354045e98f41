package store

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Inputs digests the stored data that a forecast is made from.
type Inputs struct{ ensembles, changes string }

// groundDigest covers the stations, the rasters, and the observations of the variables $2 from $4 to the run $3.
const groundDigest = `(
	SELECT ` + changesDigest + ` FROM changes
	WHERE kind IN ('stations', 'rasters')
	   OR kind = 'observations' AND variable = ANY($2) AND last_time >= $4 AND first_time <= $3)`

// LeadInputs digests a stored ensemble with the ensembles and observations of its window.
func (s *Store) LeadInputs(ctx context.Context, key Key, settings ModelSettings, observed []weather.Variable) (in Inputs, err error) {
	windowStart := key.Run.Add(-settings.Window())
	err = s.db.QueryRow(ctx, `
		SELECT (SELECT coalesce(string_agg(id || '.' || version, ' ' ORDER BY id), '') FROM ensembles
		        WHERE model = $1 AND variable = $5 AND lead_minutes = $6 AND run::time = $3::timestamptz::time
		          AND (run = $3 OR run > $7 AND run <= $8)), `+groundDigest,
		key.Model, observed, key.Run, windowStart.Add(-settings.Tolerance()),
		key.Variable, minutes(key.Lead), windowStart.Add(-key.Lead), key.Run.Add(-key.Lead),
	).Scan(&in.ensembles, &in.changes)
	return in, err
}

// RunInputs digests every lead of the runs from first to last that are not held, with the
// observations of that time. The variables are those of both.
func (s *Store) RunInputs(ctx context.Context, models []string, variables []weather.Variable, first, last time.Time) (in Inputs, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT (SELECT concat_ws(' ', count(*), sum(id), sum(version)) FROM ensembles LEFT JOIN run_verdicts USING (model, variable, run)
		        WHERE model = ANY($1) AND variable = ANY($2) AND run BETWEEN $4 AND $3 AND coalesce(held, '') = ''), `+groundDigest,
		models, variables, last, first).Scan(&in.ensembles, &in.changes)
	return in, err
}

func (in Inputs) String() string { return in.ensembles + ", " + in.changes }

// Fingerprint digests the inputs with the method, the settings, and the text of a recipe. A
// published forecast is out of date when its Inputs differ from this.
func (in Inputs) Fingerprint(settings ModelSettings, requested calib.Method, recipe string) string {
	settings.Method = settings.MethodOr(requested)
	// These change no fit, or only through the recipe.
	settings.StaleAfterHours, settings.Attribution, settings.Simulated = 0, "", false
	settings.Timezone, settings.HourlyTo = "", nil
	encoded, _ := json.Marshal(settings) // they were read from JSON
	forecastSide := sha256.Sum256(append(encoded, in.ensembles+recipe...))
	groundSide := sha256.Sum256([]byte(in.changes))
	return fmt.Sprintf("%x.%x", forecastSide[:10], groundSide[:10])
}

// SameEnsembles reports whether two fingerprints share their method, settings and ensembles.
func SameEnsembles(a, b string) bool {
	a, _, _ = strings.Cut(a, ".")
	return strings.HasPrefix(b, a+".")
}
