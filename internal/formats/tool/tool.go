// Package tool runs the outside programs that decode users' files, within limits of time and memory.
package tool

import (
	"context"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"
)

const memoryBytes = 4 << 30

// Failure is a program's own refusal or crash.
type Failure struct {
	// Reason is the first line of its complaint.
	Reason string
	Exit   error
}

func (f *Failure) Error() string { return fmt.Sprintf("%s (%v)", f.Reason, f.Exit) }

// Run runs the program at a path, and gives its output to read unless that is nil. The error is
// ctx's, read's, one that says the time ran out, or a *Failure.
func Run(ctx context.Context, limit time.Duration, read func(io.Reader) error, path string, args ...string) error {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	// macOS refuses the memory limit.
	script := fmt.Sprintf(`ulimit -c 0; ulimit -v %d 2>/dev/null; exec "$@"`, memoryBytes>>10)
	command := exec.CommandContext(limited, "/bin/sh", append([]string{"-c", script, "sh", path}, args...)...)
	var complaint firstBytes
	command.Stderr = &complaint
	output, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return err
	}
	if read != nil {
		if err = read(output); err != nil {
			cancel()
		}
	}
	_, _ = io.Copy(io.Discard, output)
	switch exit := command.Wait(); {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil || exit == nil:
		return err
	case limited.Err() != nil:
		return fmt.Errorf("%s did not finish reading the file in %v", path, limit)
	default:
		reason, _, _ := strings.Cut(strings.TrimPrefix(string(complaint), path+": "), "\n")
		return &Failure{Reason: reason, Exit: exit}
	}
}

// firstBytes keeps the start of what is written to it.
type firstBytes []byte

func (b *firstBytes) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), 1024-len(*b))]...)
	return len(p), nil
}
