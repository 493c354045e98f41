package grid

import (
	"errors"
	"math"
	"sort"

	"github.com/fieldcast/fieldcast/internal/earth/geo"
)

// Steps returns count coordinates that start at first and lie step apart.
func Steps(first, step float64, count int) []float64 {
	coordinates := make([]float64, count)
	for i := range coordinates {
		coordinates[i] = first + float64(i)*step
	}
	return coordinates
}

// axis is a strictly rising or falling list of coordinates.
type axis struct {
	at []float64
	// sign is 1 when the coordinates rise and -1 when they fall.
	sign float64
	// step is the mean distance between neighbours.
	step float64
	// longitude is true for degrees east, and closed when they go right round.
	longitude, closed bool
}

func newAxis(coordinates []float64, longitude bool) (axis, error) {
	if len(coordinates) == 0 {
		return axis{}, errors.New("an axis of the grid has no points")
	}
	a := axis{at: append([]float64(nil), coordinates...), sign: 1, longitude: longitude}
	last := len(a.at) - 1
	for i := 1; longitude && i <= last; i++ {
		if jump := a.at[i] - a.at[i-1]; math.Abs(jump) > 180 {
			a.at[i] -= 360 * math.Round(jump/360)
		}
	}
	if a.at[last] < a.at[0] {
		a.sign = -1
	}
	for i, coordinate := range a.at {
		if !(math.Abs(coordinate) < 1e12) || i > 0 && a.sign*(coordinate-a.at[i-1]) <= 0 {
			return axis{}, errors.New("the coordinates along an axis of the grid neither rise nor fall throughout")
		}
	}
	a.step = a.span() / float64(max(last, 1))
	a.closed = longitude && a.span()+1.5*a.step > 360
	return a, nil
}

func (a *axis) span() float64 { return a.offset(len(a.at) - 1) }

// offset returns the distance of point i from the first.
func (a *axis) offset(i int) float64 { return a.sign * (a.at[i] - a.at[0]) }

// bracket is a place on an axis: fraction of the way from point low to point high.
type bracket struct {
	low, high int
	fraction  float64
}

// locate accepts coordinates up to half a step beyond the ends, as the outer cells reach so far.
func (a *axis) locate(coordinate float64) (bracket, bool) {
	offset, last := a.sign*(coordinate-a.at[0]), len(a.at)-1
	reach := max(a.step/2, 1e-6)
	switch {
	case a.closed:
		offset -= 360 * math.Floor(offset/360)
		if span := a.span(); offset > span {
			return bracket{last, 0, (offset - span) / (360 - span)}, true
		}
	case a.longitude:
		offset -= 360 * math.Floor((offset+reach)/360)
	}
	switch {
	case !(offset >= -reach && offset <= a.span()+reach):
		return bracket{}, false
	case offset <= 0:
		return bracket{}, true
	case offset >= a.span():
		return bracket{last, last, 0}, true
	}
	low := min(int(offset/a.step), last-1)
	if offset < a.offset(low) || offset > a.offset(low+1) {
		low = sort.Search(last, func(i int) bool { return a.offset(i+1) > offset })
	}
	return bracket{low, low + 1, (offset - a.offset(low)) / (a.offset(low+1) - a.offset(low))}, true
}

// covering marks the points needed to interpolate from one coordinate up to another.
func (a *axis) covering(from, to float64) []bool {
	marks := make([]bool, len(a.at))
	for i, coordinate := range a.at {
		if a.longitude {
			coordinate -= 360 * math.Floor((coordinate-from)/360)
		}
		marks[i] = coordinate >= from && coordinate <= to
	}
	for _, end := range []float64{from, to} {
		if b, ok := a.locate(end); ok {
			marks[b.low], marks[b.high] = true, true
		}
	}
	return marks
}

// markedRun returns the shortest run of indices that holds every mark, and margin more at
// each end. On a closed axis it may pass from the last index to the first.
func markedRun(marks []bool, closed bool, margin int) []int32 {
	var marked []int
	for i, mark := range marks {
		if mark {
			marked = append(marked, i)
		}
	}
	if marked == nil {
		return nil
	}
	n := len(marks)
	first, last := marked[0], marked[len(marked)-1]
	for i := 1; closed && i < len(marked); i++ {
		if marked[i-1]+n-marked[i] < last-first {
			first, last = marked[i], marked[i-1]+n
		}
	}
	first, last = first-margin, last+margin
	if !closed {
		first, last = max(first, 0), min(last, n-1)
	} else if last-first+2 >= n {
		first, last = 0, n-1
	}
	run := make([]int32, last-first+1)
	for i := range run {
		run[i] = int32((first + i + n) % n)
	}
	return run
}

// offPole moves a latitude in the cap beyond a global grid's last row onto that row.
func (a *axis) offPole(lat float64) float64 {
	first, last := a.at[0], a.at[len(a.at)-1]
	if north := max(first, last); lat > north && north+a.step > 90 {
		return north
	}
	if south := min(first, last); lat < south && south-a.step < -90 {
		return south
	}
	return lat
}

func (a *axis) coveringLatitudes(extent geo.Extent) []bool {
	return a.covering(a.offPole(extent.South), a.offPole(extent.North))
}
