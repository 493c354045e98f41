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

// RequestedLead is one forecast of a request.
type RequestedLead struct {
	RequestID int64
	Key
	Method        calib.Method
	RequestedAt   time.Time
	State, Reason string
}

// RequestCalibration stores a request for some forecasts of one model, and returns its id. An empty
// method is the model's own.
func (s *Store) RequestCalibration(ctx context.Context, keys []Key, method calib.Method) (id int64, err error) {
	if len(keys) > MaxRequestedLeads {
		return 0, ErrTooManyLeads
	}
	err = s.InTx(ctx, func(tx *Store) error {
		err := tx.db.QueryRow(ctx, `INSERT INTO calibration_requests (model, method) VALUES ($1, $2) RETURNING id`, keys[0].Model, method).Scan(&id)
		if err != nil {
			return err
		}
		var batch pgx.Batch
		for _, key := range keys {
			batch.Queue(`INSERT INTO requested_leads (request_id, variable, run, lead_minutes) VALUES ($1, $2, $3, $4)`,
				id, key.Variable, key.Run, minutes(key.Lead))
		}
		return tx.db.SendBatch(ctx, &batch).Close()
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
