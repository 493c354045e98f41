package store

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// copyBatchBytes is how much a copier gathers before it sends.
const copyBatchBytes = 4 << 20

// copier writes rows in COPY's binary form. Unlike pgx's CopyFrom it is pushed to,
// allocates nothing for a row, and leaves the connection free between batches.
type copier struct {
	store *Store
	table string
	wire  []byte
}

// temporaryTable makes a table that lasts until the transaction ends or it is made anew.
func (s *Store) temporaryTable(ctx context.Context, name, columns string) (*copier, error) {
	if _, inTx := s.db.(pgx.Tx); !inTx {
		return nil, errors.New("a bulk write needs a transaction")
	}
	_, err := s.db.Exec(ctx, `DROP TABLE IF EXISTS pg_temp.`+name+`; CREATE TEMPORARY TABLE `+name+` (`+columns+`) ON COMMIT DROP`)
	return &copier{store: s, table: name}, err
}

func (c *copier) startRow(columns uint16) {
	if len(c.wire) == 0 {
		c.wire = append(c.wire, "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"...)
	}
	c.wire = binary.BigEndian.AppendUint16(c.wire, columns)
}

func (c *copier) words(words ...uint32) {
	for _, word := range words {
		c.wire = binary.BigEndian.AppendUint32(c.wire, word)
	}
}

func (c *copier) integer(value int32) { c.words(4, uint32(value)) }
func (c *copier) real(value float32)  { c.words(4, math.Float32bits(value)) }
func (c *copier) bigint(value int64)  { c.words(8, uint32(value>>32), uint32(value)) }

func (c *copier) timestamp(t time.Time) {
	const year2000 = 946684800e6
	c.bigint(t.UnixMicro() - year2000)
}

func (c *copier) reals(values []float32) {
	count := uint32(len(values))
	c.words(20+8*count, 1, 0, pgtype.Float4OID, count, 1)
	for _, value := range values {
		c.real(value)
	}
}

func (c *copier) endRow(ctx context.Context) error {
	if len(c.wire) < copyBatchBytes {
		return nil
	}
	return c.flush(ctx)
}

func (c *copier) flush(ctx context.Context) error {
	if len(c.wire) == 0 {
		return nil
	}
	wire := append(c.wire, 0xff, 0xff)
	c.wire = wire[:0]
	conn := c.store.db.(pgx.Tx).Conn().PgConn()
	_, err := conn.CopyFrom(ctx, bytes.NewReader(wire), `COPY `+c.table+` FROM STDIN (FORMAT binary)`)
	return err
}

// Origin is where an imported value stood: the index of a table, and a line in it.
type Origin struct{ Table, Line int32 }

// Written divides records by what became of them.
type Written struct{ Added, Updated, Unchanged int64 }
