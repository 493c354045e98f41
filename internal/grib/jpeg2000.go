package grib

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const toolTimeout = 2 * time.Minute

// unpackJPEG2000 has ecCodes' grib_set turn the code stream into simple packing. The tool
// gets only the stream, as a field without scaling, so its integers come back exactly.
func unpackJPEG2000(ctx context.Context, s scaling, section, data octets, out []float64) error {
	if err := checkCodeStream(data, len(out)); err != nil {
		return err
	}
	repacked, err := repack(ctx, bareMessage(section, data, len(out)))
	if err != nil {
		return err
	}
	field, err := NewReader(ctx, bytes.NewReader(repacked)).Next()
	if err != nil || field.Packing != "simple" || field.Geometry.Len() != len(out) {
		return corruptf("grib_set could not decode the JPEG 2000 data")
	}
	if _, err := field.Values(out); err != nil {
		return err
	}
	for i, packed := range out {
		out[i] = s.value(packed)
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
func bareMessage(representation, data octets, values int) []byte {
	section := func(number byte, length int, body ...byte) []byte {
		head := append(binary.BigEndian.AppendUint32(nil, uint32(length)), number)
		return slices.Concat(head, body, make([]byte, length-len(head)-len(body)))
	}
	mesh := section(3, 35)
	binary.BigEndian.PutUint32(mesh[6:], uint32(values))
	mesh[13] = 101
	unscaled := bytes.Clone(representation)
	clear(unscaled[11:19])
	message := slices.Concat([]byte(startMarker+"\x00\x00\x00\x02"), make([]byte, 8),
		section(1, 21, 0, 255, 0, 0, 4, 0, 1, 7, 208, 1, 1), mesh, section(4, 34), unscaled,
		section(6, 6, noBitmap), section(7, 5+len(data), data...), []byte(endMarker))
	binary.BigEndian.PutUint64(message[8:], uint64(len(message)))
	return message
}

func repack(ctx context.Context, message []byte) ([]byte, error) {
	tool, err := exec.LookPath("grib_set")
	if err != nil {
		return nil, errors.New("JPEG 2000 packing needs grib_set from ecCodes: install the package libeccodes-tools (Debian, Ubuntu) or eccodes (Fedora, Homebrew)")
	}
	dir, err := os.MkdirTemp("", "fieldcast-grib-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	in, out := filepath.Join(dir, "in"), filepath.Join(dir, "out")
	if err := os.WriteFile(in, message, 0o600); err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, toolTimeout)
	defer cancel()
	output, err := exec.CommandContext(limited, tool, "-r", "-s", "packingType=grid_simple", in, out).CombinedOutput()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		reason, _, _ := strings.Cut(string(output), "\n")
		return nil, corruptf("grib_set could not decode the JPEG 2000 data (%w): %.200s", err, reason)
	}
	return os.ReadFile(out)
}
