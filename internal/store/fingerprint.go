package store

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/fieldcast/fieldcast/calib"
)

// Fingerprint digests all that a forecast is made from: the method, the settings, the ensembles
// and observations of its window, the stations and the rasters. A published forecast is out of
// date when its Inputs differ from this.
func (s *Store) Fingerprint(ctx context.Context, key Key, settings ModelSettings, requested calib.Method) (string, error) {
	windowStart := key.Run.Add(-settings.Window())
	var ensembles, changes string
	err := s.db.QueryRow(ctx, `
		SELECT (SELECT coalesce(string_agg(id || '.' || version, ' ' ORDER BY id), '') FROM ensembles
		        WHERE model = $1 AND variable = $2 AND lead_minutes = $4 AND run::time = $3::timestamptz::time
		          AND (run = $3 OR run > $5 AND run <= $6)),
		       (SELECT count(*) || ' ' || coalesce(sum(id), 0) FROM changes
		        WHERE kind IN ('stations', 'rasters')
		           OR kind = 'observations' AND variable = $2 AND last_time >= $7 AND first_time <= $3)`,
		key.args(windowStart.Add(-key.Lead), key.Run.Add(-key.Lead), windowStart.Add(-settings.Tolerance()))...,
	).Scan(&ensembles, &changes)
	if err != nil {
		return "", err
	}
	settings.Method = settings.MethodOr(requested)
	settings.StaleAfterHours, settings.Attribution, settings.Simulated = 0, "", false
	encoded, err := json.Marshal(settings)
	forecastSide, groundSide := sha256.Sum256(append(encoded, ensembles...)), sha256.Sum256([]byte(changes))
	return fmt.Sprintf("%x.%x", forecastSide[:10], groundSide[:10]), err
}

// SameEnsembles reports whether two fingerprints share their method, settings and ensembles.
func SameEnsembles(a, b string) bool {
	a, _, _ = strings.Cut(a, ".")
	return strings.HasPrefix(b, a+".")
}
