package store

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"

	"github.com/fieldcast/fieldcast/migrations"
)

// Contents describes a database at one moment. It is part of the backup format.
type Contents struct {
	// Schema is the number of the last migration applied.
	Schema int64 `json:"schema"`
	// Tables come after those that they refer to.
	Tables []TableContents `json:"tables"`
	// Sequences gives the last value of each that has been used.
	Sequences map[string]int64 `json:"sequences"`
}

// TableContents describes one table.
type TableContents struct {
	Name    string   `json:"name"`
	Columns []string `json:"columns"`
	Rows    int64    `json:"rows"`
}

func (t TableContents) copyStatement(direction string) string {
	columns := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		columns[i] = pgx.Identifier{column}.Sanitize()
	}
	return fmt.Sprintf("COPY %s (%s) %s (FORMAT binary)", pgx.Identifier{t.Name}.Sanitize(), strings.Join(columns, ", "), direction)
}

// Dump writes each table, as of one moment and in COPY's binary format, to the writer that create
// gives for it. It neither migrates the database nor holds up its users. The job queue is left
// out, since due work is derived from the rest.
func Dump(ctx context.Context, url string, create func(table string) (io.Writer, error)) (contents Contents, err error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return contents, fmt.Errorf("connecting to the database: %w", err)
	}
	defer conn.Close(context.WithoutCancel(ctx))
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if contents, err = describeContents(ctx, tx); err != nil {
			return err
		}
		if contents.Schema == 0 {
			return fmt.Errorf("a Fieldcast database: %w", ErrNotFound)
		}
		for i, table := range contents.Tables {
			w, err := create(table.Name)
			if err != nil {
				return err
			}
			copied, err := conn.PgConn().CopyTo(ctx, w, table.copyStatement("TO STDOUT"))
			if err != nil {
				return fmt.Errorf("reading table %s: %w", table.Name, err)
			}
			contents.Tables[i].Rows = copied.RowsAffected()
		}
		return nil
	})
	return contents, err
}

var createTable = regexp.MustCompile(`(?im)^CREATE TABLE (\w+)`)

// ownSchema returns the newest migration's number, and the tables that the migrations create, in
// their order. A database may hold other people's too.
func ownSchema() (newest int64, tables []string, err error) {
	names, err := fs.Glob(migrations.Files, "*.sql")
	if err != nil {
		return 0, nil, err
	}
	for _, name := range names {
		text, err := migrations.Files.ReadFile(name)
		if err != nil {
			return 0, nil, err
		}
		for _, match := range createTable.FindAllSubmatch(text, -1) {
			tables = append(tables, string(match[1]))
		}
	}
	newest, err = goose.NumericComponent(slices.Max(names))
	return newest, tables, err
}

// describeContents leaves Rows at 0. Its Schema is 0 for a database that was never migrated.
func describeContents(ctx context.Context, db querier) (contents Contents, err error) {
	known, names, err := ownSchema()
	if err != nil {
		return contents, err
	}
	var migrated bool
	if err := db.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, versionTable).Scan(&migrated); err != nil || !migrated {
		return contents, err
	}
	err = db.QueryRow(ctx, `
		SELECT (SELECT max(version_id) FROM `+versionTable+`),
		       (SELECT coalesce(jsonb_object_agg(relname, pg_sequence_last_value(objid)) FILTER (WHERE pg_sequence_last_value(objid) IS NOT NULL), '{}')
		        FROM pg_depend JOIN pg_class ON oid = objid
		        WHERE classid = 'pg_class'::regclass AND relkind = 'S' AND refobjid IN (SELECT to_regclass(unnest($1::text[]))))`,
		names).Scan(&contents.Schema, &contents.Sequences)
	if err != nil {
		return contents, err
	}
	if contents.Schema > known {
		return contents, fmt.Errorf("%w: upgrade the program", ErrNewerSchema)
	}
	rows, _ := db.Query(ctx, `
		SELECT name, array_agg(attname::text ORDER BY attnum), 0::bigint
		FROM unnest($1::text[]) WITH ORDINALITY AS own (name, position) JOIN pg_attribute ON attrelid = to_regclass(name)
		WHERE attnum > 0 AND NOT attisdropped AND attgenerated = '' GROUP BY name, position ORDER BY position`, names)
	contents.Tables, err = pgx.CollectRows(rows, pgx.RowToStructByPos[TableContents])
	return contents, err
}
