package netcdf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// cursor is how far Next has come.
type cursor struct {
	started, yielded bool
	remaining        []*variable
	current          *series
	// meanings holds that of each variable with data.
	meanings   map[*variable]meaning
	geometries map[placing]located
}

// series is a variable's fields: one for each place along its other dimensions.
type series struct {
	*variable
	horizontal, others []*dimension
	// next is nil after the last field.
	next place
	// common holds what all the fields share.
	common  grid.Field
	meaning meaning
	turned  int
	// stepwise is set when each value covers the time since the step before.
	stepwise bool

	timing        timing
	level, member *variable
	// memberDim is the dimension of the members, which it numbers when no variable does.
	memberDim              *dimension
	lagged, repeatsMembers bool
}

// Next returns the next field, going through the variables in order and through each one's
// last dimension fastest. It makes the File a grid.Reader.
func (f *File) Next() (*grid.Field, error) {
	c := &f.cursor
	if !c.started {
		*c = cursor{started: true, remaining: f.dataVariables(), geometries: map[placing]located{}, meanings: map[*variable]meaning{}}
		for _, v := range c.remaining {
			c.meanings[v] = meaningOf(v)
		}
		c.doubtLoneRain()
	}
	for c.current == nil || c.current.next == nil {
		if len(c.remaining) == 0 && !c.yielded {
			return nil, errors.New("no variable has latitudes and longitudes, or x and y with a grid mapping")
		}
		if len(c.remaining) == 0 {
			return nil, io.EOF
		}
		v := c.remaining[0]
		c.remaining = c.remaining[1:]
		var err error
		if c.current, err = f.seriesOf(v); err != nil {
			return nil, fmt.Errorf("variable %.60q: %w", v.name, err)
		}
	}
	c.yielded = true
	field, err := c.current.field(maps.Clone(c.current.next))
	c.current.advance()
	return field, err
}

// doubtLoneRain leaves it to the user to say what "rain" is in a file without snow, as some call all precipitation so.
func (c *cursor) doubtLoneRain() {
	for _, m := range c.meanings {
		if m.quantity == grid.Snow {
			return
		}
	}
	for v, m := range c.meanings {
		if m.quantity == grid.Rain && !m.placed && v.text("standard_name") == "" && m.unusable == "" {
			m.unusable, m.doubtful = "with or without snow", true
			c.meanings[v] = m
		}
	}
}

// seriesOf returns nil for a variable that lies nowhere.
func (f *File) seriesOf(v *variable) (*series, error) {
	all := f.coordinatesOf(v)
	where := f.placingOf(v, all)
	horizontal, placed := where.dims()
	if !placed || len(horizontal) < 2 && (len(v.dims) == 0 || len(v.dims) == len(horizontal) && isHeight(v)) {
		return nil, nil
	}
	if f.cursor.geometries[where].Geometry == nil {
		geometry, err := where.locate(v, horizontal, all)
		if err != nil {
			return nil, err
		}
		f.cursor.geometries[where] = geometry
	}
	s := &series{variable: v, horizontal: horizontal, next: place{}, meaning: f.cursor.meanings[v], turned: f.cursor.geometries[where].turned}
	for i, dim := range v.dims {
		if slices.Index(v.dims, dim) < i {
			return nil, nil // a matrix over one dimension is no field
		}
		if !slices.Contains(horizontal, dim) {
			s.others = append(s.others, dim)
		}
	}
	s.common = grid.Field{
		Name: v.name, Unit: unitOf(v), Level: s.meaning.level, Packing: f.format + " " + kinds[v.kind].name, Geometry: f.cursor.geometries[where].Geometry,
		Quantity: s.meaning.quantity, Unusable: s.meaning.unusable, Doubtful: s.meaning.doubtful,
	}
	if summedInMetres.MatchString(v.name) {
		s.common.UsualUnit = "m"
	}
	s.stepwise = fromLastStep.MatchString(v.remarks())
	return s, s.findAxes(all.along(s.others))
}

// findAxes gives a meaning to the other dimensions.
func (s *series) findAxes(all coordinates) error {
	s.timing = timing{fixedRun: math.NaN(), fixedLead: math.NaN()}
	none := s.timing
	if err := s.findTiming(all); err != nil {
		unreadable, spared := errors.AsType[unreadableTime](err)
		if !spared {
			return err
		}
		s.timing = none
		s.leaveOut(string(unreadable))
	}
	if valid := s.timing.valid; valid != nil && !valid.spelt {
		s.common.Epoch = instant(valid.seconds(0))
	}
	s.findMembers(all)
	s.level = all.with(levelRole)
	s.common.Vague = s.level == nil && !s.meaning.placed && (s.meaning.quantity.Height() != grid.Ground || s.meaning.quantity.IsGround())
	if s.common.Vague && s.common.Unusable == "" {
		s.doubtHeight()
	}
	return s.findLag()
}

// doubtHeight leaves out a variable that states no height, if there is a sign that it lies elsewhere.
func (s *series) doubtHeight() {
	for _, other := range s.file.variables {
		if m := s.file.cursor.meanings[other]; m.placed && m.unusable == "" && m.quantity == s.meaning.quantity {
			s.leaveOut(fmt.Sprintf("states no height, as %s does", other.name))
		}
	}
	fromECCodes := s.text("GRIB_shortName") != "" || strings.Contains(s.file.text("history"), "grib_to_netcdf")
	if fromECCodes && s.common.Unusable == "" && among(s.name, "t u v ws") {
		s.common.Unusable, s.common.Doubtful = "named as ecCodes names a level aloft", true
	}
}

// leaveOut keeps the first reason that is more than a doubt.
func (s *series) leaveOut(reason string) {
	if s.common.Unusable == "" || s.common.Doubtful {
		s.common.Unusable, s.common.Doubtful = reason, false
	}
}

func (s *series) assumef(format string, args ...any) {
	s.common.Assumed = append(s.common.Assumed, fmt.Sprintf(format, args...))
}

func (s *series) advance() {
	for _, dim := range slices.Backward(s.others) {
		if s.next[dim]++; s.next[dim] < dim.length {
			return
		}
		s.next[dim] = 0
	}
	s.next = nil
}

func (s *series) field(at place) (_ *grid.Field, err error) {
	field := s.common
	field.Values = func(buffer []float64) ([]float64, error) {
		values := slices.Grow(buffer[:0], field.Geometry.Len())[:field.Geometry.Len()]
		return values, s.readField(at, values)
	}
	if field.Member, err = s.memberAt(at); err != nil {
		return nil, err
	}
	if s.member != nil && s.member.kind.textual() && statisticLabel.MatchString(field.Member) {
		field.Unusable, field.Doubtful = "labelled "+strconv.Quote(field.Member)+", which is no member", false
	}
	if err := cmp.Or(s.setLevel(&field, at), s.setTimes(&field, at)); err != nil {
		return nil, err
	}
	if field.Unusable != "" {
		field.Quantity = ""
	}
	return &field, nil
}

func (s *series) readField(at place, values []float64) error {
	if err := s.read(at, whole(s.horizontal...), values); err != nil {
		return err
	}
	// WRF may keep a total's full buckets apart, as a count.
	if counter, size := s.file.byName["I_"+s.name], s.file.number("BUCKET_MM"); counter != nil && size > 0 && slices.Equal(counter.dims, s.dims) && s.meaning.quantity.Over() == weather.Sum {
		counts := make([]float64, len(values))
		if err := counter.read(at, whole(s.horizontal...), counts); err != nil {
			return err
		}
		for i, count := range counts {
			values[i] += count * size
		}
	}
	if s.turned > 0 {
		turn(values, s.horizontal[1].length, s.turned)
	}
	return nil
}

func (s *series) setLevel(field *grid.Field, at place) error {
	if s.level == nil {
		return nil
	}
	value, err := s.level.at(at)
	var usable bool
	if field.Level, usable = describeLevel(s.level, value, s.meaning); !usable && (field.Unusable == "" || field.Doubtful) {
		field.Unusable, field.Doubtful = "at "+field.Level, false
	}
	return err
}

func (s *series) setTimes(field *grid.Field, at place) error {
	when, err := s.timing.at(at)
	if err != nil {
		return err
	}
	field.Run, field.Valid = when.run, when.valid
	if s.lagged {
		if field.Run, err = s.timing.newestRun(at, s.memberDim); err != nil || when.run.IsZero() {
			return err
		}
		field.Lag = field.Run.Sub(when.run)
	}
	return s.setPeriod(field, at, when)
}

// setPeriod goes by the time's bounds, then by the variable's words, and then by its maker's habit.
func (s *series) setPeriod(field *grid.Field, at place, when moment) (err error) {
	m, over := s.meaning, s.meaning.quantity.Over()
	isMean := m.statistic == "mean" || strings.Contains(s.remarks(), "average") || strings.Contains(s.remarks(), "mean")
	_, _, isRate := grid.SplitRate(field.Unit)
	isRate = isRate && over == weather.Sum
	switch {
	case isRate && m.statistic == "point":
		field.Unusable = cmp.Or(field.Unusable, "a rate at an instant")
	case over == weather.Instant && (m.statistic == "" || m.statistic == "point"):
	case !when.end.IsZero() && (m.statistic != "point" || over == weather.Sum):
		field.Valid, field.Period = when.end, when.period
	case m.period > 0:
		field.Period = m.period
	case s.stepwise && (!isRate || isMean):
		field.Period, err = s.timing.sinceLastStep(at, when)
		field.PeriodUnknown = field.Period == 0 && !when.valid.Equal(when.run)
	case isRate && !isMean, over == weather.Instant:
		field.PeriodUnknown = over != weather.Instant || m.quantity == ""
	case over == weather.Sum, weather.Of(m.quantity.Variable()).Daily(), m.statistic == "maximum":
		field.PeriodUnknown = true
		field.Habit = habitOf(s.variable, over)
	}
	return err
}
