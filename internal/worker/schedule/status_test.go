package schedule

import (
	"fmt"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/internal/store"
)

func TestSourceStates(t *testing.T) {
	now := time.Now()
	got := ""
	for _, status := range sourceStatuses([]store.SourceState{
		{Name: "a", PolledAt: now},
		{Name: "b", PolledAt: now, Waiting: "a late run"},
		{Name: "c", PolledAt: now, Waiting: "a late run", Error: "refused"},
		{Name: "d", PolledAt: now.Add(-day)},
		{Name: "watch", PolledAt: now.Add(-day)},
	}, now) {
		got += fmt.Sprintf("%s %s %d, ", status.Name, status.State, len(status.Reasons))
	}
	if want := "a fresh 0, b waiting 1, c failed 2, d stale 1, "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAShortCycleIsNotComparedWithALongOne(t *testing.T) {
	var series Series
	start := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	for i, leads := range []int{3, 2, 3, 2, 2} { // every 12 h; the last run is a long one that lacks a lead
		for lead := range leads {
			key := store.Key{Run: start.Add(time.Duration(i) * day / 2), Lead: time.Duration(lead) * day}
			series.add(store.RecentLead{Key: key, Members: 10}, time.Now())
		}
	}
	if short, long := series.Gaps(series.Runs[3]), series.Gaps(series.Runs[4]); len(short.Missing) != 0 || len(long.Missing) != 1 {
		t.Errorf("the short cycle lacks %v, and the long one %v", short.Missing, long.Missing)
	}
}
