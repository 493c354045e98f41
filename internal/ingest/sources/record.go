package sources

import (
	"fmt"
	"slices"
	"strings"
)

// record holds the items that a source has stored.
type record map[string]bool

func (r record) hasAll(items []string) bool {
	return !slices.ContainsFunc(items, func(item string) bool { return !r[item] })
}

func (r record) add(items []string) {
	for _, item := range items {
		r[item] = true
	}
}

const lossPrefix = "lost: "

// lossItem records what was given up, for the status.
func lossItem(reason error) string {
	return fmt.Sprintf("%s%.400s", lossPrefix, storable(reason.Error()))
}

// losses lists what was given up, the latest run first.
func (r record) losses() (reasons []string) {
	for item := range r {
		if reason, isLoss := strings.CutPrefix(item, lossPrefix); isLoss {
			reasons = append(reasons, reason)
		}
	}
	slices.Sort(reasons)
	slices.Reverse(reasons)
	return reasons
}

// storable makes a server's words fit for the database.
func storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "?"), "\x00", "?")
}
