package sources

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"
)

const maxReplyBytes = 16 << 30

// reply is a successful response whose body is neither empty nor a web page.
type reply struct {
	*bufio.Reader
	// start is the offset of the body in the file. Whole is set if it runs from 0 to the end.
	start int64
	whole bool
	// fileSize is -1 when the server does not say.
	fileSize int64
}

// accept hands a response to read, or else says what is wrong with it.
func accept(response *http.Response, body io.Reader, read func(reply) error) error {
	answer := reply{Reader: bufio.NewReaderSize(body, 16<<10), whole: response.StatusCode == http.StatusOK, fileSize: response.ContentLength}
	head, err := answer.Peek(200)
	switch status := response.StatusCode; {
	case status == http.StatusNotFound, status == http.StatusGone, status == http.StatusRequestedRangeNotSatisfiable:
		return errAbsent
	case status == http.StatusTooManyRequests, status == http.StatusServiceUnavailable,
		status == http.StatusFound: // with no address to go to: the way of NOMADS to say "too fast"
		return fault{errBusy, refusal(response, head)}
	case status == http.StatusRequestTimeout, status >= 500:
		return refusal(response, head)
	case status >= 300:
		return backoff.Permanent(refusal(response, head))
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(bytes.TrimSpace(head)) == 0 && err != nil:
		return fault{errCut, errors.New("the reply is empty")}
	case isWebPage(head):
		return errors.New("the reply is a web page, not data")
	case !answer.whole:
		var last int64
		answer.fileSize = -1
		if n, _ := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%d", &answer.start, &last, &answer.fileSize); n == 0 {
			return errors.New("the reply does not say which bytes it holds")
		}
	}
	return read(answer)
}

// skipTo passes over what comes before an offset of the file.
func (r *reply) skipTo(offset int64) error {
	if offset < r.start {
		return errors.New("the reply holds other bytes than were asked for")
	}
	_, err := io.CopyN(io.Discard, r, offset-r.start)
	r.start = offset
	return err
}

func isWebPage(head []byte) bool {
	start := strings.ToLower(strings.TrimLeft(string(head), "\ufeff \t\r\n"))
	for _, tag := range []string{"<!doctype", "<html", "<?xml", "<head", "<body", "<!--", "<h1", "<title", "<error"} {
		if strings.HasPrefix(start, tag) {
			return true
		}
	}
	return false
}

// refusal quotes the server's explanation, if that is plain text.
func refusal(response *http.Response, head []byte) error {
	status := fmt.Sprint(response.StatusCode, " ", http.StatusText(response.StatusCode))
	if text := strings.TrimSpace(string(head)); text != "" && !isWebPage(head) {
		return fmt.Errorf("the server answered %s: %.120q", status, text)
	}
	return fmt.Errorf("the server answered %s", status)
}

func retryAfter(header string) time.Duration {
	const longest = 24 * time.Hour
	if seconds, err := strconv.Atoi(header); err == nil {
		return time.Duration(min(seconds, int(longest.Seconds()))) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return min(time.Until(at), longest)
	}
	return 0
}

// watchedBody counts a reply's bytes, and holds off the time-out while they come.
type watchedBody struct {
	body     io.Reader
	client   *client
	watchdog *time.Timer
	total    int64
}

func (w *watchedBody) Read(p []byte) (int, error) {
	n, err := w.body.Read(p)
	w.watchdog.Reset(w.client.source.Timeout.Duration)
	w.client.received.Add(int64(n))
	if w.total += int64(n); w.total > maxReplyBytes {
		return n, backoff.Permanent(fmt.Errorf("the reply is longer than the limit of %d bytes", maxReplyBytes))
	}
	return n, err
}
