package weather

import (
	"slices"
	"time"
)

// Span is a period that leaves out its start and takes in its end. Both count from any one
// origin, such as a run's start.
type Span struct{ Start, End time.Duration }

// Term is a sum to add, or with Sign -1 to take away. Index is its place among a Ledger's spans.
type Term struct {
	Index int
	Sign  float64
}

// Ledger makes sums over wanted periods from those that one member or one gauge has. Running
// totals (which all start at the origin), buckets and single steps are all spans, in any mix.
type Ledger struct {
	spans []Span
	// links lists the spans that start or end at each time.
	links map[time.Duration][]int
}

// NewLedger keeps the slice. Of two equally short ways to a period, that by earlier spans wins.
func NewLedger(spans []Span) Ledger {
	links := make(map[time.Duration][]int, len(spans)+1)
	for i, span := range spans {
		links[span.Start] = append(links[span.Start], i)
		links[span.End] = append(links[span.End], i)
	}
	return Ledger{spans, links}
}

// EndingAt returns, for each length of period that can be made to end at a time, the fewest
// terms that make it. A span links its start with its end, so this is a breadth-first search.
func (l Ledger) EndingAt(end time.Duration) map[time.Duration][]Term {
	reached := map[time.Duration][]Term{0: nil}
	for queue := []time.Duration{end}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for _, i := range l.links[at] {
			next, sign := l.spans[i].Start, 1.0
			if next == at {
				next, sign = l.spans[i].End, -1
			}
			if _, seen := reached[end-next]; !seen {
				reached[end-next] = append(slices.Clip(reached[end-at]), Term{i, sign})
				queue = append(queue, next)
			}
		}
	}
	for period := range reached {
		if period <= 0 {
			delete(reached, period)
		}
	}
	return reached
}

// Over returns the fewest terms that make a period, or nil when it cannot be made.
func (l Ledger) Over(wanted Span) []Term { return l.EndingAt(wanted.End)[wanted.End-wanted.Start] }

// Total adds up terms, given each span's value. It is NaN if any value is. It may be negative,
// slightly where files round their totals, and markedly where they are no totals.
func Total(terms []Term, value func(index int) float64) (total float64) {
	for _, term := range terms {
		total += term.Sign * value(term.Index)
	}
	return total
}
