// Package grib reads GRIB editions 1 and 2 (WMO-No. 306, FM 92), one message at a time.
// Octets are numbered from 1, as they are there.
package grib

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

const (
	// maxMessageBytes bounds the memory that one message takes.
	maxMessageBytes = 1 << 30
	// maxGapBytes bounds what may stand between messages, such as a bulletin's heading. Zeros are free.
	maxGapBytes = 32 << 10

	startMarker, endMarker = "GRIB", "7777"
)

var errTruncated = errors.New("the file is truncated: it ends in the middle of the message")

// Reader yields the fields of a GRIB file. A field on a grid or in a packing that is not
// supported is yielded too, and its Values names the cause.
type Reader struct {
	ctx    context.Context
	source *bufio.Reader
	// count is the number of messages begun.
	count   int
	message []byte
	// edition2 walks the present message when that is of edition 2.
	edition2 sections

	// The last grid is kept, as most files have only one.
	gridSection []byte
	layout      *layout

	// usable tells whether the present field has a Quantity, and repacked holds JPEG 2000
	// fields that have been decoded ahead of their turn.
	usable   bool
	repacked map[string][]byte
}

// NewReader reads uncompressed GRIB. The context ends the tool that decodes JPEG 2000.
func NewReader(ctx context.Context, source io.Reader) *Reader {
	return &Reader{ctx: ctx, source: bufio.NewReaderSize(source, 64<<10)}
}

// Next returns the next field, or io.EOF.
func (r *Reader) Next() (*grid.Field, error) {
	if err := r.ctx.Err(); err != nil {
		return nil, err
	}
	if len(r.edition2.rest) == 0 {
		if err := r.skipGap(); err != nil {
			return nil, err
		}
		r.count++
	}
	field, err := r.nextField()
	if err != nil {
		return nil, r.inMessage(err)
	}
	return field, nil
}

func (r *Reader) inMessage(err error) error { return fmt.Errorf("GRIB message %d: %w", r.count, err) }

func (r *Reader) nextField() (*grid.Field, error) {
	if len(r.edition2.rest) > 0 {
		return r.field2()
	}
	r.message = r.message[:0]
	if err := r.readTo(8); err != nil {
		return nil, err
	}
	switch edition := r.message[7]; edition {
	case 1:
		return r.field1()
	case 2:
		if err := r.readTo(16); err != nil {
			return nil, err
		}
		if err := r.readToEnd(octets(r.message).bigEndian(9, 8)); err != nil {
			return nil, err
		}
		r.edition2 = sections{rest: r.message[16 : len(r.message)-len(endMarker)]}
		return r.field2()
	default:
		return nil, fmt.Errorf("edition %d is not supported", edition)
	}
}

// skipGap moves to the next message. What looks like the remains of one is an error, so
// that a damaged start loses no field unnoticed.
func (r *Reader) skipGap() error {
	var gap []byte
	for {
		ahead, err := r.source.Peek(8)
		switch {
		case bytes.HasPrefix(ahead, []byte(startMarker)) && (len(ahead) < 8 || ahead[7] < ' '):
			return nil
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case r.count > 0 && (len(ahead) == 0 || string(ahead) == startMarker[:1]):
			return io.EOF // a range of bytes that takes in its end brings one of the next message
		case len(ahead) > 0 && bytes.HasPrefix([]byte(startMarker), ahead):
			return nil
		case r.count == 0 && (len(ahead) == 0 || len(gap) > maxGapBytes):
			return errors.New("the file holds no GRIB message")
		case len(gap) > maxGapBytes || bytes.HasPrefix(ahead, []byte(endMarker)) && slices.ContainsFunc(gap, isBinary):
			return fmt.Errorf("the file is corrupt: what follows GRIB message %d is not the start of a message", r.count)
		}
		if ahead[0] != 0 {
			gap = append(gap, ahead[0])
		}
		_, _ = r.source.Discard(1) // the byte is buffered
	}
}

// isBinary leaves out the control characters of a bulletin's envelope.
func isBinary(b byte) bool {
	return b > '~' || b < ' ' && !bytes.ContainsRune([]byte("\x01\x03\r\n\t"), rune(b))
}

// readTo extends the message. It grows with what arrives, not with what a header claims.
func (r *Reader) readTo(length int) error {
	for len(r.message) < length {
		have := len(r.message)
		more := min(length-have, max(have, 1<<20))
		r.message = slices.Grow(r.message, more)[:have+more]
		if _, err := io.ReadFull(r.source, r.message[have:]); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errTruncated
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) readToEnd(length uint64) error {
	if length > maxMessageBytes {
		return fmt.Errorf("it claims %d bytes, above the limit of %d", length, maxMessageBytes)
	}
	if int(length) < len(r.message)+len(endMarker) {
		return corruptf("its length of %d bytes is too short", length)
	}
	if err := r.readTo(int(length)); err != nil {
		return err
	}
	if !bytes.HasSuffix(r.message, []byte(endMarker)) {
		return corruptf("it does not end with %s where its length says", endMarker)
	}
	return nil
}

// layoutOf parses a grid section, unless it is the same as the last.
func (r *Reader) layoutOf(section octets, parse func(octets) (*layout, error)) (*layout, error) {
	if r.layout != nil && bytes.Equal(section, r.gridSection) {
		return r.layout, nil
	}
	parsed, err := parse(section)
	if err != nil {
		return nil, err
	}
	r.gridSection, r.layout = bytes.Clone(section), parsed
	return parsed, nil
}

// values joins the steps from packed data to a field's values.
func (r *Reader) values(l *layout, bitmap octets, unpack func(present []float64) error) func([]float64) ([]float64, error) {
	return func(buffer []float64) ([]float64, error) {
		if l.unsupported != nil {
			return nil, r.inMessage(l.unsupported)
		}
		points := l.geometry.Len()
		values := slices.Grow(buffer[:0], points)[:points]
		present := countPresent(bitmap, points)
		if err := unpack(values[:present]); err != nil {
			return nil, r.inMessage(err)
		}
		if present < points {
			spread(values, present, bitmap)
		}
		l.reorder(values)
		return values, nil
	}
}

func corruptf(format string, args ...any) error { return fmt.Errorf("corrupt: "+format, args...) }
