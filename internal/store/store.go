// Package store holds all of Fieldcast's SQL, one file a subject.
package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// ErrNotFound is wrapped by the error for anything that the database does not hold.
var ErrNotFound = errors.New("not found")

// querier is a pool or a transaction.
type querier interface {
	Begin(ctx context.Context) (pgx.Tx, error)
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults
	CopyFrom(ctx context.Context, table pgx.Identifier, columns []string, rows pgx.CopyFromSource) (int64, error)
}

// Store is a database, or one transaction in it. Only the former is safe for concurrent use.
type Store struct {
	db   querier
	pool *pgxpool.Pool
}

// Open connects to a database and brings its schema up to date.
func Open(ctx context.Context, url string) (*Store, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("reading the database URL: %w", err)
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = int32(min(12+2*runtime.GOMAXPROCS(0), 32))
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 5 * time.Second
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		scanTimesInUTC(conn)
		// Compiling costs these short queries more than it saves.
		_, err := conn.Exec(ctx, `SET TIME ZONE 'UTC'; SET jit = off`)
		return err
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err == nil {
		if err = pool.Ping(ctx); err != nil {
			pool.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("connecting to the database: %w", err)
	}
	if err := migrate(ctx, pool); err != nil {
		pool.Close()
		return nil, err
	}
	return &Store{db: pool, pool: pool}, nil
}

// Close waits for open transactions and disconnects.
func (s *Store) Close() { s.pool.Close() }

// Pool returns the connections, for libraries that bring their own SQL.
func (s *Store) Pool() *pgxpool.Pool { return s.pool }

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error { return s.pool.Ping(ctx) }

// InTx runs work in a transaction, or in a savepoint if s is one, and commits unless it fails.
func (s *Store) InTx(ctx context.Context, work func(tx *Store) error) error {
	return pgx.BeginFunc(ctx, s.db, func(tx pgx.Tx) error { return work(&Store{db: tx, pool: s.pool}) })
}

// Snapshot runs reads that must all see the database at one moment. Within a
// transaction it reads from that transaction.
func (s *Store) Snapshot(ctx context.Context, read func(snapshot *Store) error) error {
	if _, inTx := s.db.(pgx.Tx); inTx {
		return read(s)
	}
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	return pgx.BeginTxFunc(ctx, s.pool, options, func(tx pgx.Tx) error { return read(&Store{db: tx, pool: s.pool}) })
}

// Lock waits until no other transaction holds the named lock, and holds it until this one ends.
func (s *Store) Lock(ctx context.Context, name string) error {
	_, err := s.db.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, "fieldcast "+name)
	return err
}

// Unavailable reports whether err, which came from a query, means that the database cannot be reached.
func Unavailable(err error) bool {
	var connecting *pgconn.ConnectError
	var server *pgconn.PgError
	var network *net.OpError
	switch {
	case errors.As(err, &connecting), errors.As(err, &network):
		return true
	case errors.As(err, &server):
		// Connection exceptions, too many connections, and shutdowns.
		return strings.HasPrefix(server.Code, "08") || server.Code == "53300" || strings.HasPrefix(server.Code, "57P")
	}
	return errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed) || pgconn.SafeToRetry(err)
}

// notFound turns pgx's "no rows" into ErrNotFound, naming what was sought.
func notFound(err error, what string) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return fmt.Errorf("%s: %w", what, ErrNotFound)
	}
	return err
}
