package main

import (
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"time"
)

type logFlags struct {
	LogFormat string     `group:"Log" default:"text" enum:"text,json" help:"text or json."`
	LogLevel  slog.Level `group:"Log" default:"info" placeholder:"LEVEL" help:"debug, info, warn or error. Debug logs every request."`
}

func (f logFlags) logger(g *globals) *slog.Logger {
	options := &slog.HandlerOptions{Level: f.LogLevel}
	if f.LogFormat == "json" || g.JSON {
		return slog.New(slog.NewJSONHandler(g.stderr, options))
	}
	return slog.New(slog.NewTextHandler(g.stderr, options))
}

// byteSize is a flag such as 500000, 64MB or 1.5GiB.
type byteSize int64

var byteUnits = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

func (b *byteSize) UnmarshalText(text []byte) error {
	lower := strings.ToLower(string(text))
	digits := strings.TrimRight(lower, "kmgtib")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	bytes := number * byteUnits[strings.TrimSuffix(lower[len(digits):], "b")]
	if inRange := bytes >= 1 && bytes < 1<<62; err != nil || !inRange {
		return fmt.Errorf("%q is not a size such as 64MB or 1GiB", text)
	}
	*b = byteSize(bytes)
	return nil
}

// timeOfDay is a flag such as 03:00, as the time since midnight.
type timeOfDay time.Duration

func (t *timeOfDay) UnmarshalText(text []byte) error {
	parsed, err := time.Parse("15:04", string(text))
	if err != nil {
		return fmt.Errorf("%q is not a time of day such as 03:00", text)
	}
	*t = timeOfDay(time.Duration(parsed.Hour())*time.Hour + time.Duration(parsed.Minute())*time.Minute)
	return nil
}

// clockVariable is empty unless a test sets it with the linker. It then names an environment
// variable, which names a file that says how far the clock is ahead.
var clockVariable string

func clock() func() time.Time {
	if clockVariable == "" {
		return time.Now
	}
	return func() time.Time {
		text, _ := os.ReadFile(os.Getenv(clockVariable))
		ahead, _ := time.ParseDuration(string(text)) // with no file, the clock is right
		return time.Now().Add(ahead)
	}
}
