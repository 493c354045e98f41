package store

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/fieldcast/fieldcast/migrations"
)

// ErrNotEmpty is wrapped by the error for restoring into a database that holds data.
var ErrNotEmpty = errors.New("the database is not empty")

// Restore fills an empty database with what Dump wrote, all or nothing. It builds the schema
// that the dump had; the next Open brings that up to date.
func Restore(ctx context.Context, url string, contents Contents, open func(table string) (io.ReadCloser, error)) error {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return fmt.Errorf("connecting to the database: %w", err)
	}
	defer conn.Close(context.WithoutCancel(ctx))
	if err := lockMigrations(ctx, conn); err != nil {
		return err
	}
	if err := buildSchema(ctx, conn, contents.Schema); err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if _, err := claimEmpty(ctx, tx); err != nil {
			return err
		}
		for _, table := range contents.Tables {
			if err := restoreTable(ctx, tx, table, open); err != nil {
				return fmt.Errorf("restoring table %s: %w", table.Name, err)
			}
		}
		_, err := tx.Exec(ctx, `SELECT setval(quote_ident(key)::regclass, value::bigint) FROM jsonb_each_text($1)`, contents.Sequences)
		return err
	})
}

// claimEmpty keeps writers out of our tables until the transaction ends, and fails if any has a
// row. It returns the schema's number.
func claimEmpty(ctx context.Context, tx pgx.Tx) (int64, error) {
	present, err := describeContents(ctx, tx)
	if err != nil {
		return 0, err
	}
	for _, table := range present.Tables {
		var used bool
		if _, err := tx.Exec(ctx, `LOCK `+table.Name+` IN EXCLUSIVE MODE`); err != nil {
			return 0, err
		}
		if err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM `+table.Name+`)`).Scan(&used); err != nil {
			return 0, err
		}
		if used {
			return 0, fmt.Errorf("%w: it has %s. Restore into a new database or data folder", ErrNotEmpty, table.Name)
		}
	}
	return present.Schema, nil
}

func buildSchema(ctx context.Context, conn *pgx.Conn, wanted int64) error {
	known, _, err := ownSchema()
	if err != nil {
		return err
	}
	if wanted > known {
		return fmt.Errorf("%w (the backup has schema %d, and this release knows %d): upgrade the program", ErrNewerSchema, wanted, known)
	}
	var present int64
	err = pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) (err error) {
		present, err = claimEmpty(ctx, tx)
		return err
	})
	if err != nil {
		return err
	}
	if present > wanted {
		return fmt.Errorf("the database already has schema %d, and the backup has %d: restore into a new database or data folder, before any other command", present, wanted)
	}
	db := stdlib.OpenDB(*conn.Config())
	defer db.Close()
	provider, err := goose.NewProvider(goose.DialectPostgres, db, migrations.Files, goose.WithTableName(versionTable))
	if err == nil {
		_, err = provider.UpTo(ctx, wanted)
	}
	return err
}

func restoreTable(ctx context.Context, tx pgx.Tx, table TableContents, open func(string) (io.ReadCloser, error)) error {
	rows, err := open(table.Name)
	if err != nil {
		return err
	}
	defer rows.Close()
	copied, err := tx.Conn().PgConn().CopyFrom(ctx, rows, table.copyStatement("FROM STDIN"))
	if err != nil {
		return err
	}
	if copied.RowsAffected() != table.Rows {
		return fmt.Errorf("found %d rows where %d were written", copied.RowsAffected(), table.Rows)
	}
	_, err = tx.Exec(ctx, `ANALYZE `+pgx.Identifier{table.Name}.Sanitize())
	return err
}
