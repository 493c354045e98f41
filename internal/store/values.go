package store

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// minutes is a duration as the *_minutes columns hold it.
func minutes(duration time.Duration) int32 { return int32(duration / time.Minute) }

// fromMinutes scans a *_minutes column into a duration.
type fromMinutes struct{ duration *time.Duration }

func (m fromMinutes) ScanInt64(value pgtype.Int8) error {
	*m.duration = time.Duration(value.Int64) * time.Minute
	return nil
}

// nanIfNull scans a nullable number.
type nanIfNull struct{ number *float64 }

func (n nanIfNull) ScanFloat64(value pgtype.Float8) error {
	*n.number = math.NaN()
	if value.Valid {
		*n.number = value.Float64
	}
	return nil
}

// zeroIfNull scans a nullable time.
type zeroIfNull struct{ time *time.Time }

func (z zeroIfNull) ScanTimestamptz(value pgtype.Timestamptz) error {
	*z.time = time.Time{}
	if value.Valid {
		*z.time = value.Time.UTC()
	}
	return nil
}

// scanTimesInUTC makes every scanned time UTC, so that times compare with == and print alike.
func scanTimesInUTC(conn *pgx.Conn) {
	conn.TypeMap().RegisterType(&pgtype.Type{
		Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC},
	})
}

// realArray scans array_send of a one-dimensional real[] without allocating, which pgx's own
// array scanning does for every row. A NULL element becomes NaN.
type realArray []float32

func (r *realArray) ScanBytes(wire []byte) error {
	const header = 20 // dimensions, flags, element type, length and lower bound
	*r = (*r)[:0]
	for wire = wire[min(header, len(wire)):]; len(wire) >= 4; {
		switch size := int32(binary.BigEndian.Uint32(wire)); {
		case size == -1:
			*r, wire = append(*r, float32(math.NaN())), wire[4:]
		case size == 4 && len(wire) >= 8:
			*r, wire = append(*r, math.Float32frombits(binary.BigEndian.Uint32(wire[4:]))), wire[8:]
		default:
			return errors.New("the array is not a one-dimensional real[]")
		}
	}
	return nil
}
