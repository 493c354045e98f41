package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fieldcast/fieldcast/calib"
)

// MaxRequestedLeads bounds one calibration request.
const MaxRequestedLeads = 10_000

// ErrTooManyLeads is returned for a request that selects more than MaxRequestedLeads.
var ErrTooManyLeads = errors.New("too many forecasts for one request")

// The states of a requested lead.
const (
	RequestWaiting   = "waiting"
	RequestPublished = "published"
	RequestUnchanged = "unchanged"
	RequestFailed    = "failed"
)

// CalibrationRequest asks the workers for forecasts of one model.
type CalibrationRequest struct {
	Model string
	// Variable is empty for all, and Method for the model's own.
	Variable calib.Variable
	Method   calib.Method
	// First and Last bound the runs, inclusively. Both nil selects each variable's newest run.
	First, Last *time.Time
}

// RequestedLead is one forecast of a request.
type RequestedLead struct {
	RequestID int64
	Key
	Method        calib.Method
	RequestedAt   time.Time
	State, Reason string
}

// RequestCalibration stores a request with the ensembles that it selects now, and returns its id.
func (s *Store) RequestCalibration(ctx context.Context, request CalibrationRequest) (id int64, err error) {
	err = s.InTx(ctx, func(tx *Store) error {
		err := tx.db.QueryRow(ctx, `INSERT INTO calibration_requests (model, method) VALUES ($1, $2) RETURNING id`,
			request.Model, request.Method).Scan(&id)
		if err != nil {
			return err
		}
		inserted, err := tx.db.Exec(ctx, `
			INSERT INTO requested_leads (request_id, variable, run, lead_minutes)
			SELECT $1, variable, run, lead_minutes FROM (
				SELECT variable, run, lead_minutes, max(run) OVER (PARTITION BY variable) AS newest
				FROM ensembles WHERE model = $2 AND $3 IN ('', variable)) e
			WHERE CASE WHEN $4::timestamptz IS NULL AND $5::timestamptz IS NULL THEN run = newest
			           ELSE run BETWEEN coalesce($4, '-infinity') AND coalesce($5, 'infinity') END
			LIMIT $6`, id, request.Model, request.Variable, request.First, request.Last, MaxRequestedLeads+1)
		switch {
		case err != nil:
			return err
		case inserted.RowsAffected() == 0:
			return fmt.Errorf("such a run of model %q: %w", request.Model, ErrNotFound)
		case inserted.RowsAffected() > MaxRequestedLeads:
			return ErrTooManyLeads
		}
		return nil
	})
	return id, err
}

func (s *Store) requestedLeads(ctx context.Context, selection string, args ...any) ([]RequestedLead, error) {
	rows, _ := s.db.Query(ctx, `
		SELECT id, model, variable, run, lead_minutes, method, created_at, state, reason
		FROM calibration_requests JOIN requested_leads ON request_id = id `+selection, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (l RequestedLead, err error) {
		err = row.Scan(&l.RequestID, &l.Model, &l.Variable, &l.Run, fromMinutes{&l.Lead}, &l.Method, &l.RequestedAt, &l.State, &l.Reason)
		return l, err
	})
}

// RequestedLeads returns all the leads of one request.
func (s *Store) RequestedLeads(ctx context.Context, id int64) ([]RequestedLead, error) {
	leads, err := s.requestedLeads(ctx, `WHERE id = $1 ORDER BY run, variable, lead_minutes`, id)
	if err == nil && len(leads) == 0 {
		err = fmt.Errorf("calibration %d: %w", id, ErrNotFound)
	}
	return leads, err
}

// WaitingRequests returns the next leads to work on. Of requests for one forecast only the
// oldest is given, so that the method asked for last is the one that stays.
func (s *Store) WaitingRequests(ctx context.Context, limit int) ([]RequestedLead, error) {
	return s.requestedLeads(ctx, `
		WHERE state = 'waiting' AND (id, variable, run, lead_minutes) IN (
			SELECT min(id), variable, run, lead_minutes FROM calibration_requests JOIN requested_leads ON request_id = id
			WHERE state = 'waiting' GROUP BY model, variable, run, lead_minutes)
		ORDER BY id, run DESC, lead_minutes LIMIT $1`, limit)
}

// SettleRequest records the outcome of one lead of a request, unless it has one.
func (s *Store) SettleRequest(ctx context.Context, id int64, key Key, state, reason string) error {
	_, err := s.db.Exec(ctx, `
		UPDATE requested_leads SET state = $5, reason = $6
		WHERE request_id = $1 AND variable = $2 AND run = $3 AND lead_minutes = $4 AND state = 'waiting'`,
		id, key.Variable, key.Run, minutes(key.Lead), state, reason)
	return err
}
