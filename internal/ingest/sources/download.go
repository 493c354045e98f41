package sources

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/numerics/parallel"
)

// piece is a file, or one GRIB message in it.
type piece struct {
	file resource
	// ranged marks a message at offset. Its length is 0 if it runs to the file's end.
	ranged         bool
	offset, length int64

	// path is where it is saved, and err why it is not.
	path string
	err  error
}

func (p *piece) byteRange() string {
	switch {
	case !p.ranged:
		return ""
	case p.length == 0:
		return fmt.Sprintf("bytes=%d-", p.offset)
	}
	return fmt.Sprintf("bytes=%d-%d", p.offset, p.offset+p.length-1)
}

// whole fetches a small file and parses it, again if it does not parse.
func (c *client) whole(ctx context.Context, file resource, parse func([]byte) error) error {
	return c.get(ctx, file, "", func(answer reply) error {
		data, err := readAll(answer)
		if err != nil {
			return err
		}
		return parse(data)
	})
}

// eachLine parses an index, and reports whether it passed over a bad line. A bad last line
// is that of a reply which was cut short.
func eachLine(index []byte, parse func(line string) bool) (flawed bool, err error) {
	lines := strings.FieldsFunc(string(index), func(r rune) bool { return r == '\n' || r == '\r' })
	good := 0
	for i, line := range lines {
		switch {
		case parse(line):
			good++
		case i == len(lines)-1 && !bytes.HasSuffix(index, []byte("\n")):
			return true, errCut
		}
	}
	if good == 0 {
		return true, damagedf("this is not an index: it starts with %.60q", index)
	}
	return good < len(lines), nil
}

// download saves the pieces that are not at their paths yet. One that fails has its err set,
// and stops no other.
func (c *client) download(ctx context.Context, pieces []*piece) error {
	byFile := map[string][]*piece{}
	for _, p := range pieces {
		if !exists(p.path) {
			byFile[p.file[0]] = append(byFile[p.file[0]], p)
		}
	}
	var group parallel.Group
	for _, parts := range byFile {
		slices.SortFunc(parts, func(a, b *piece) int { return cmp.Compare(a.offset, b.offset) })
		group.Go(func() error { return c.downloadParts(ctx, parts) })
	}
	return group.Wait()
}

// downloadParts asks for one range at a time, as the cloud stores demand. From a server that
// ignores Range it takes them all out of the first reply, and then hangs up.
func (c *client) downloadParts(ctx context.Context, parts []*piece) error {
	first := parts[0]
	first.err = c.get(ctx, first.file, first.byteRange(), func(answer reply) error {
		err := first.save(&answer)
		for _, other := range parts[1:] {
			if err != nil || !answer.whole || other.save(&answer) != nil {
				break // the rest are asked for one by one
			}
		}
		return err
	})
	var group parallel.Group
	for _, part := range parts[1:] {
		if !exists(part.path) {
			group.Go(func() error {
				part.err = c.get(ctx, part.file, part.byteRange(), func(answer reply) error { return part.save(&answer) })
				return nil
			})
		}
	}
	return group.Wait()
}

// A GRIB message begins with a section that holds its length, and has a mark at its end.
const (
	gribStart, gribEnd = "GRIB", "7777"
	gribHeadBytes      = 16
)

// gribLength returns the length of the GRIB 2 message that head begins, or else 0.
func gribLength(head []byte) int64 {
	if len(head) < gribHeadBytes || string(head[:4]) != gribStart || head[7] != 2 {
		return 0
	}
	return max(int64(binary.BigEndian.Uint64(head[8:])), 0)
}

// save takes the piece out of a reply. It goes by what GRIB says of its own length, since a
// reply can end early without a word, and an index can be older than its file.
func (p *piece) save(answer *reply) error {
	if !p.ranged {
		return writeWhole(p.path, func(to *os.File) error { return copyMessages(to, answer) })
	}
	if err := answer.skipTo(p.offset); err != nil {
		return err
	}
	head, err := answer.Peek(gribHeadBytes)
	if err != nil {
		return err
	}
	length := cmp.Or(gribLength(head), p.length)
	if string(head[:4]) != gribStart || length < gribHeadBytes || p.length > 0 && length > p.length {
		return damagedf("there is no such GRIB message at byte %d as the index has", p.offset)
	}
	return writeWhole(p.path, func(to *os.File) error {
		answer.start += length
		return copyMessage(to, answer, length)
	})
}

// copyMessages copies a whole file, and checks any GRIB 2 messages with which it begins.
func copyMessages(to io.Writer, from *reply) error {
	for {
		head, err := from.Peek(gribHeadBytes)
		length := gribLength(head)
		switch {
		case err != nil && err != io.EOF: //nolint:errorlint // a reader's own EOF is never wrapped
			return err
		case err != nil && bytes.HasPrefix(head, []byte(gribStart)):
			return errCut
		case length < gribHeadBytes:
			_, err := io.Copy(to, from)
			return err
		}
		if err := copyMessage(to, from, length); err != nil {
			return err
		}
	}
}

func copyMessage(to io.Writer, from io.Reader, length int64) error {
	if _, err := io.CopyN(to, from, length-int64(len(gribEnd))); err != nil {
		return err
	}
	end := make([]byte, len(gribEnd))
	if _, err := io.ReadFull(from, end); err != nil {
		return err
	}
	if string(end) != gribEnd {
		return damagedf("a GRIB message does not end where it says")
	}
	_, err := to.Write(end)
	return err
}

// size returns a piece's length, asking the server if need be, or 0 if that does not say.
func (c *client) size(ctx context.Context, p *piece) (size int64, err error) {
	if p.length > 0 {
		return p.length, nil
	}
	err = c.get(ctx, p.file, p.byteRange(), func(answer reply) error {
		size = max(answer.fileSize-p.offset, 0)
		return nil
	})
	return size, err
}
