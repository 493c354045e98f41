package sources

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cenkalti/backoff/v5"
	"golang.org/x/sync/errgroup"

	"github.com/fieldcast/fieldcast/internal/ingest"
)

// maxIndexBytes bounds an index file. ECMWF's have about 2 MB.
const maxIndexBytes = 64 << 20

// piece is a file, or one GRIB message in it.
type piece struct {
	url string
	// ranged marks a message at offset. Its length is 0 if it runs to the file's end.
	ranged         bool
	offset, length int64
}

func (p piece) byteRange() string {
	switch {
	case !p.ranged:
		return ""
	case p.length == 0:
		return fmt.Sprintf("bytes=%d-", p.offset)
	}
	return fmt.Sprintf("bytes=%d-%d", p.offset, p.offset+p.length-1)
}

// text fetches a small file and parses it, again if it does not parse.
func (c *client) text(ctx context.Context, address string, parse func(string) error) error {
	return c.get(ctx, address, "", func(answer reply) error {
		text, err := io.ReadAll(io.LimitReader(answer, maxIndexBytes+1))
		if err != nil {
			return err
		}
		if len(text) > maxIndexBytes {
			return backoff.Permanent(fmt.Errorf("the index is longer than the limit of %d bytes", maxIndexBytes))
		}
		return parse(string(text))
	})
}

// saved is a piece and the file that it goes to.
type saved struct {
	piece
	path string
}

// download saves each piece in dir, as a file of its own. It returns the addresses that the
// server does not have, and leaves out their pieces.
func (c *client) download(ctx context.Context, dir string, pieces []piece) (files []ingest.File, absent map[string]error, err error) {
	var byFile [][]saved
	for i, p := range pieces {
		at := slices.IndexFunc(byFile, func(parts []saved) bool { return parts[0].url == p.url })
		if at < 0 {
			at, byFile = len(byFile), append(byFile, nil)
		}
		byFile[at] = append(byFile[at], saved{p, filepath.Join(dir, fmt.Sprint(i))})
	}
	group, ctx := errgroup.WithContext(ctx)
	missing := make([]error, len(byFile))
	for i, parts := range byFile {
		slices.SortFunc(parts, func(a, b saved) int { return cmp.Compare(a.offset, b.offset) })
		group.Go(func() error {
			err := c.downloadParts(ctx, parts)
			if errors.Is(err, errAbsent) {
				missing[i], err = err, nil
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, nil, err
	}
	absent = map[string]error{}
	for i, parts := range byFile {
		if missing[i] != nil {
			absent[parts[0].url] = missing[i]
			continue
		}
		for _, part := range parts {
			files = append(files, ingest.File{Name: shown(part.url), Path: part.path})
		}
	}
	return files, absent, nil
}

// downloadParts asks for one range at a time, as the cloud stores demand. From a server
// that ignores Range it takes them all out of the first reply, and then hangs up.
func (c *client) downloadParts(ctx context.Context, parts []saved) error {
	rest := parts[1:]
	err := c.get(ctx, parts[0].url, parts[0].byteRange(), func(answer reply) error {
		if rest = parts[1:]; answer.whole {
			rest = nil
		}
		return saveParts(answer, parts[:len(parts)-len(rest)])
	})
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, part := range rest {
		group.Go(func() error {
			return c.get(ctx, part.url, part.byteRange(), func(answer reply) error { return saveParts(answer, []saved{part}) })
		})
	}
	return group.Wait()
}

func saveParts(answer reply, parts []saved) error {
	at := answer.start
	for _, part := range parts {
		if part.offset < at {
			return errors.New("the reply holds other bytes than were asked for")
		}
		_, err := io.CopyN(io.Discard, answer, part.offset-at)
		var head []byte
		if err == nil && part.ranged {
			head, err = answer.Peek(4)
		}
		if err == nil && part.ranged && string(head) != "GRIB" {
			return fmt.Errorf("there is no GRIB message at byte %d, where the index has one", part.offset)
		}
		if err == nil {
			err = save(part.path, answer, part.length)
		}
		if errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		} else if err != nil {
			return err
		}
		at = part.offset + part.length
	}
	return nil
}

// save writes length bytes, or all if that is 0.
func save(path string, from io.Reader, length int64) error {
	to, err := os.Create(path)
	if err != nil {
		return backoff.Permanent(err)
	}
	if length > 0 {
		_, err = io.CopyN(to, from, length)
	} else {
		_, err = io.Copy(to, from)
	}
	return cmp.Or(err, to.Close())
}

// size returns a piece's length, asking the server if need be, or 0 if that does not say.
func (c *client) size(ctx context.Context, p piece) (size int64, err error) {
	if p.length > 0 {
		return p.length, nil
	}
	err = c.get(ctx, p.url, p.byteRange(), func(answer reply) error {
		size = max(answer.length-(p.offset-answer.start), 0)
		return nil
	})
	return size, err
}

func lines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
}
