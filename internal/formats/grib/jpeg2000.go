package grib

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/formats/tool"
)

const (
	toolTimeout = 2 * time.Minute
	// The tool takes as long to start as to decode half a million values, so one run
	// also decodes the fields that follow, within these bounds.
	lookAheadBytes  = 8 << 20
	lookAheadValues = 16 << 20
)

// unpackJPEG2000 has ecCodes' grib_set turn the code stream into plain numbers. The tool
// gets only the stream, as a field without scaling, so its integers come back exactly.
func (r *Reader) unpackJPEG2000(s scaling, section, data octets, out []float64) error {
	if err := checkCodeStream(data, len(out)); err != nil {
		return err
	}
	message := bareMessage(section, data)
	if r.repacked[string(message)] == nil {
		// A fault of a later field must not be blamed on this one.
		batch := append([][]byte{message}, r.upcomingJPEG2000()...)
		err := r.repack(batch)
		if err != nil && len(batch) > 1 {
			err = r.repack(batch[:1])
		}
		if err != nil {
			return err
		}
	}
	field, err := NewReader(r.ctx, bytes.NewReader(r.repacked[string(message)])).Next()
	if err != nil || field.Packing != "IEEE" || field.Geometry.Len() != len(out) {
		return errNotRepacked
	}
	if _, err := field.Values(out); err != nil {
		return err
	}
	for i, packed := range out {
		out[i] = s.value(packed)
	}
	return nil
}

var errNotRepacked = corruptf("grib_set could not decode the JPEG 2000 data")

// upcomingJPEG2000 returns the next fields that are likely to be wanted: the usable ones, or
// all if the present one is not usable.
func (r *Reader) upcomingJPEG2000() (messages [][]byte) {
	r.source = bufio.NewReaderSize(r.source, lookAheadBytes)
	upcoming, _ := r.source.Peek(lookAheadBytes) // an error comes again when its place is read
	ahead := NewReader(r.ctx, bytes.NewReader(upcoming))
	// Until its next message, the second reader reads only the rest of this one.
	ahead.edition2, ahead.count = r.edition2, r.count
	for values := 0; ; {
		field, err := ahead.Next()
		if err != nil {
			return messages
		}
		if field.Packing != jpeg2000 || r.usable && field.Quantity == "" {
			continue
		}
		section, data := ahead.edition2.latest[5], ahead.edition2.latest[7][5:]
		if values += section.unsigned(6, 4); values > lookAheadValues {
			return messages
		}
		if len(section) >= packings[40].length && section.at(20) > 0 && checkCodeStream(data, section.unsigned(6, 4)) == nil {
			messages = append(messages, bareMessage(section, data))
		}
	}
}

// repack replaces r.repacked with the messages in IEEE packing.
func (r *Reader) repack(messages [][]byte) error {
	r.repacked = map[string][]byte{}
	output, err := runGribSet(r.ctx, slices.Concat(messages...))
	if err != nil {
		return err
	}
	for _, message := range messages {
		length := octets(output).bigEndian(9, 8)
		if length == 0 || length > uint64(len(output)) {
			return errNotRepacked
		}
		r.repacked[string(message)], output = output[:length], output[length:]
	}
	return nil
}

// checkCodeStream compares the image's size with the field's (ISO 15444-1, A.5.1), which bounds the tool's memory.
func checkCodeStream(data octets, values int) error {
	start := bytes.Index(data[:min(len(data), 512)], []byte{0xff, 0x4f, 0xff, 0x51})
	if start < 0 {
		return corruptf("the data is no JPEG 2000 code stream")
	}
	size := data[start:]
	width, height := size.unsigned(9, 4)-size.unsigned(17, 4), size.unsigned(13, 4)-size.unsigned(21, 4)
	if width < 1 || values%width != 0 || height != values/width || size.unsigned(41, 2) != 1 {
		return corruptf("the JPEG 2000 image is %d × %d, for %d values", width, height, values)
	}
	return nil
}

// bareMessage wraps packed data as an unscaled field on a mesh of as many cells.
func bareMessage(representation, data octets) []byte {
	section := func(number byte, length int, body ...byte) []byte {
		head := append(binary.BigEndian.AppendUint32(nil, uint32(length)), number)
		return slices.Concat(head, body, make([]byte, length-len(head)-len(body)))
	}
	mesh := section(3, 35)
	copy(mesh[6:], representation[5:9])
	mesh[13] = 101
	unscaled := bytes.Clone(representation)
	clear(unscaled[11:19])
	message := slices.Concat([]byte(startMarker+"\x00\x00\x00\x02"), make([]byte, 8),
		section(1, 21, 0, 255, 0, 0, 4, 0, 1, 7, 208, 1, 1), mesh, section(4, 34), unscaled,
		section(6, 6, noBitmap), section(7, 5+len(data), data...), []byte(endMarker))
	binary.BigEndian.PutUint64(message[8:], uint64(len(message)))
	return message
}

func runGribSet(ctx context.Context, messages []byte) ([]byte, error) {
	program, err := exec.LookPath("grib_set")
	if err != nil {
		return nil, errors.New("JPEG 2000 packing needs grib_set from ecCodes: install the package libeccodes-tools (Debian, Ubuntu) or eccodes (Fedora, Homebrew)")
	}
	dir, err := os.MkdirTemp("", "fieldcast-grib-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	in, out := filepath.Join(dir, "in"), filepath.Join(dir, "out")
	if err := os.WriteFile(in, messages, 0o600); err != nil {
		return nil, err
	}
	err = tool.Run(ctx, toolTimeout, nil, program, "-s", "packingType=grid_ieee", in, out)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNotRepacked, err)
	}
	return os.ReadFile(out)
}
