package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// globals holds the flags and streams that every command has.
type globals struct {
	databaseFlags `embed:""`
	JSON          bool `name:"json" help:"Print JSON."`

	stdin          io.Reader
	stdout, stderr io.Writer
}

// printJSON writes a command's result for --json.
func (g *globals) printJSON(result any) error {
	encoder := json.NewEncoder(g.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// warn writes a line to standard error.
func (g *globals) warn(message string) { fmt.Fprintln(g.stderr, "warning:", message) }

// progress returns a bar that shows only on a terminal. A total of -1 is unknown.
func (g *globals) progress(total int64, label string, options ...progressbar.Option) *progressbar.ProgressBar {
	file, isFile := g.stderr.(*os.File)
	return progressbar.NewOptions64(total, append([]progressbar.Option{
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWriter(g.stderr),
		progressbar.OptionSetVisibility(isFile && term.IsTerminal(int(file.Fd()))),
		progressbar.OptionThrottle(100 * time.Millisecond),
		progressbar.OptionClearOnFinish(),
	}, options...)...)
}
