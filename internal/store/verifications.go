package store

import (
	"context"
	"encoding/binary"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// Verified names a published forecast whose summaries and scores are kept.
type Verified struct {
	Key
	Period     time.Duration
	Method     calib.Method
	Calibrated bool
}

const verifiedColumns = `model, variable, run, lead_minutes, period_minutes, method, calibrated`

func (v *Verified) scanTargets(more ...any) []any {
	return append([]any{&v.Model, &v.Variable, &v.Run, fromMinutes{&v.Lead}, fromMinutes{&v.Period}, &v.Method, &v.Calibrated}, more...)
}

// DueVerification is a forecast that was published, or whose observations changed, since it
// was last scored. Updates from the newest observations are scored apart.
type DueVerification struct {
	ForecastID int64
	// observations digests the changes known when it was found due.
	observations string
}

// DueVerifications lists the due forecasts of one model, the newest run first.
// observedAs lists the variables whose observations can tell a variable.
func (s *Store) DueVerifications(ctx context.Context, model Model, observedAs func(weather.Variable) []weather.Variable) ([]DueVerification, error) {
	observed := map[weather.Variable][]weather.Variable{}
	for _, variable := range weather.Variables() {
		observed[variable] = observedAs(variable)
	}
	rows, _ := s.db.Query(ctx, `
		WITH current AS (
			SELECT coalesce(base_id, id) AS id, variable, run, lead_minutes, period_minutes, local_date <> '' AS daily, run + lead_minutes * interval '1 minute' AS valid
			FROM forecasts WHERE model = $1 AND superseded_at IS NULL),
		digests AS MATERIALIZED (
			SELECT times.*, (
				SELECT $2::interval || ' ' || `+changesDigest+` FROM changes
				WHERE kind = 'observations' AND changes.variable IN (SELECT jsonb_array_elements_text($3::jsonb -> times.variable))
				  AND last_time >= valid - period_minutes * interval '1 minute' - $2::interval
				  AND first_time <= valid + CASE WHEN daily THEN interval '14 hours' ELSE $2::interval END) AS observations
			FROM (SELECT DISTINCT variable, valid, period_minutes, daily FROM current) times)
		SELECT current.id, digests.observations
		FROM current JOIN digests USING (variable, valid, period_minutes, daily)
		LEFT JOIN verifications v ON (v.model, v.variable, v.valid, v.lead_minutes) = ($1, current.variable, current.valid, current.lead_minutes)
		WHERE (v.forecast_id, v.observations) IS DISTINCT FROM (current.id, digests.observations)
		ORDER BY current.run DESC, current.lead_minutes`, model.Name, model.Settings.Tolerance(), observed)
	return pgx.CollectRows(rows, scanDue)
}

func scanDue(row pgx.CollectableRow) (due DueVerification, err error) {
	err = row.Scan(&due.ForecastID, &due.observations)
	return due, err
}

// SaveVerification replaces what is kept of a forecast, unless that has been revised or
// deleted meanwhile.
func (s *Store) SaveVerification(ctx context.Context, due DueVerification, records []StationRecord) error {
	keys, summaries, scores, cases := encodeRecords(records)
	_, err := s.db.Exec(ctx, `
		INSERT INTO verifications (`+verifiedColumns+`, valid, forecast_id, observations, cases, station_keys, summaries, scores)
		SELECT `+verifiedColumns+`, run + lead_minutes * interval '1 minute', id, $2, $3, $4, $5, $6
		FROM forecasts WHERE id = $1 AND (superseded_at IS NULL OR EXISTS (SELECT FROM forecasts WHERE base_id = $1 AND superseded_at IS NULL))
		ON CONFLICT (model, variable, valid, lead_minutes) DO UPDATE SET
			(id, period_minutes, method, calibrated, forecast_id, observations, cases, station_keys, summaries, scores) =
			(DEFAULT, excluded.period_minutes, excluded.method, excluded.calibrated, $1, $2, $3, $4, $5, $6)`,
		due.ForecastID, due.observations, cases, keys, summaries, scores)
	return err
}

// VerificationQuery selects verified forecasts.
type VerificationQuery struct {
	Model    string
	Variable weather.Variable
	// From and Until bound the valid times; Until is not included.
	From, Until time.Time
	// Leads is empty for every lead.
	Leads []time.Duration
}

const whereVerified = `model = $1 AND variable = $2 AND valid >= $3 AND valid < $4 AND ($5::integer[] IS NULL OR lead_minutes = ANY($5))`

func (q VerificationQuery) args(more ...any) []any {
	var leads []int32
	for _, lead := range q.Leads {
		leads = append(leads, minutes(lead))
	}
	return append([]any{q.Model, q.Variable, q.From, q.Until, leads}, more...)
}

// LastScored returns the latest of the selected valid times that has a score, or the zero time.
func (s *Store) LastScored(ctx context.Context, query VerificationQuery) (last time.Time, err error) {
	err = s.db.QueryRow(ctx, `SELECT max(valid) FROM verifications WHERE cases > 0 AND `+whereVerified, query.args()...).Scan(zeroIfNull{&last})
	return last, err
}

// VerificationVersion returns text that differs after any change to the selected scores.
func (s *Store) VerificationVersion(ctx context.Context, query VerificationQuery) (version string, err error) {
	err = s.db.QueryRow(ctx, `
		SELECT count(*) || '.' || coalesce(sum(id), 0) || (SELECT '.' || coalesce(sum(cases + crps::numeric), 0) FROM update_scores WHERE `+whereVerified+`)
		FROM verifications WHERE cases > 0 AND `+whereVerified,
		query.args()...).Scan(&version)
	return version, err
}

// EachVerified visits the selected forecasts that have cases, by valid time and lead. The slice is reused.
func (s *Store) EachVerified(ctx context.Context, query VerificationQuery, visit func(Verified, []Case)) error {
	var (
		forecast     Verified
		keys, scores []byte
		cases        []Case
	)
	rows, _ := s.db.Query(ctx, `
		SELECT `+verifiedColumns+`, array_send(station_keys), scores FROM verifications
		WHERE cases > 0 AND `+whereVerified+` ORDER BY valid, lead_minutes`, query.args()...)
	_, err := pgx.ForEachRow(rows, forecast.scanTargets(&keys, &scores), func() error {
		// array_send gives a header, then each key after its length.
		const header, element = 20, 8
		if len(keys) != header+element*len(scores)/scoresSize {
			return errors.New("the stored scores of " + forecast.String() + " are damaged")
		}
		cases = cases[:0]
		for i := range len(scores) / scoresSize {
			if c, scored := decodeCase(scores[i*scoresSize:]); scored {
				c.StationKey = int32(binary.BigEndian.Uint32(keys[header+i*element+4:]))
				cases = append(cases, c)
			}
		}
		visit(forecast, cases)
		return nil
	})
	return err
}

// EachVerifiedAt visits one station's records in the selected forecasts, by valid time and lead.
func (s *Store) EachVerifiedAt(ctx context.Context, query VerificationQuery, stationKey int32, visit func(Verified, StationRecord)) error {
	var (
		forecast        Verified
		summary, scores []byte
	)
	rows, _ := s.db.Query(ctx, `
		SELECT `+verifiedColumns+`, substring(summaries, place * $7 + 1, $7), substring(scores, place * $8 + 1, $8)
		FROM verifications, LATERAL (SELECT array_position(station_keys, $6) - 1 OFFSET 0) found (place)
		WHERE place IS NOT NULL AND `+whereVerified+` ORDER BY valid, lead_minutes`,
		query.args(stationKey, summarySize, scoresSize)...)
	_, err := pgx.ForEachRow(rows, forecast.scanTargets(&summary, &scores), func() error {
		var record StationRecord
		if _, err := binary.Decode(summary, binary.LittleEndian, &record.Summary); err != nil || len(scores) != scoresSize {
			return errors.New("the stored scores of " + forecast.String() + " are damaged")
		}
		record.Case, _ = decodeCase(scores)
		record.StationKey = stationKey
		visit(forecast, record)
		return nil
	})
	return err
}
