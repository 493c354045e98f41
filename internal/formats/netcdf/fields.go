package netcdf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// cursor is how far Next has come.
type cursor struct {
	started, yielded bool
	remaining        []*variable
	current          *series
	geometries       map[placing]grid.Geometry
}

// series is a variable's fields: one for each place along its other dimensions.
type series struct {
	*variable
	horizontal, others []*dimension
	// next is nil after the last field.
	next place
	// common holds what all the fields share.
	common grid.Field
	exact  bool

	timing        timing
	level, member *variable
	// memberDim numbers the members when no variable does.
	memberDim *dimension
}

// Next returns the next field, going through the variables in order and through each one's
// last dimension fastest. It makes the File a grid.Reader.
func (f *File) Next() (*grid.Field, error) {
	c := &f.cursor
	if !c.started {
		*c = cursor{started: true, remaining: f.dataVariables(), geometries: map[placing]grid.Geometry{}}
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

// seriesOf returns nil for a variable that lies nowhere.
func (f *File) seriesOf(v *variable) (*series, error) {
	all := f.coordinatesOf(v)
	where := f.placingOf(v, all)
	horizontal, placed := where.dims()
	if !placed || len(horizontal) < 2 && (len(v.dims) == 0 || len(v.dims) == len(horizontal) && isHeight(v)) {
		return nil, nil
	}
	if f.cursor.geometries[where] == nil {
		geometry, err := where.geometry(horizontal, all)
		if err != nil {
			return nil, err
		}
		f.cursor.geometries[where] = geometry
	}
	s := &series{variable: v, horizontal: horizontal, next: place{}}
	for i, dim := range v.dims {
		if slices.Index(v.dims, dim) < i {
			return nil, nil // a matrix over one dimension is no field
		}
		if !slices.Contains(horizontal, dim) {
			s.others = append(s.others, dim)
		}
	}
	s.common = grid.Field{Name: v.name, Unit: unitOf(v), Packing: f.format + " " + kinds[v.kind].name, Geometry: f.cursor.geometries[where]}
	s.common.Quantity, s.exact = quantityOf(v)
	return s, s.findAxes(all.along(s.others))
}

// findAxes gives a meaning to the other dimensions.
func (s *series) findAxes(all coordinates) (err error) {
	s.level = all.with(levelRole)
	s.member = cmp.Or(all.first(func(c *variable) bool { return c.role == memberRole && c.kind.textual() }), all.with(memberRole))
	s.common.Unusable = statistic(s.variable, s.common.Quantity)
	var unreadable unreadableTime
	if s.timing, err = timingOf(all); errors.As(err, &unreadable) {
		s.timing, s.common.Unusable = timing{}, string(unreadable)
	} else if err != nil {
		return err
	}
	for _, dim := range s.others {
		along := all.first(func(c *variable) bool {
			return c.role >= memberRole && c.role <= levelRole && slices.Contains(c.shape(), dim)
		})
		switch {
		case along != nil:
		case memberName.MatchString(strings.ToLower(dim.name)):
			s.member, s.memberDim = nil, dim
		case dim.length > 1:
			s.common.Unusable = cmp.Or(s.common.Unusable, fmt.Sprintf("varies along %q, which is no member, time or height", dim.name))
		}
	}
	return nil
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

func (s *series) field(at place) (*grid.Field, error) {
	field := s.common
	field.Values = func(buffer []float64) ([]float64, error) {
		values := slices.Grow(buffer[:0], field.Geometry.Len())[:field.Geometry.Len()]
		return values, s.read(at, whole(s.horizontal...), values)
	}
	if err := cmp.Or(s.setMember(&field, at), s.setLevel(&field, at), s.setTimes(&field, at)); err != nil {
		return nil, err
	}
	if field.Unusable != "" {
		field.Quantity = ""
	}
	return &field, nil
}

func (s *series) setMember(field *grid.Field, at place) error {
	if s.memberDim != nil {
		field.Member = strconv.Itoa(at[s.memberDim])
	}
	if s.member == nil {
		return nil
	}
	names, err := s.member.texts()
	if index := s.member.index(at); err == nil {
		field.Member = cmp.Or(names[index], strconv.Itoa(index))
	}
	return err
}

func (s *series) setLevel(field *grid.Field, at place) error {
	if s.level == nil {
		return nil
	}
	value, err := s.level.at(at)
	var usable bool
	if field.Level, usable = describeLevel(s.level, value, field.Quantity, s.exact); !usable {
		field.Unusable = cmp.Or(field.Unusable, "at "+field.Level)
	}
	return err
}

func (s *series) setTimes(field *grid.Field, at place) error {
	when, err := s.timing.at(at)
	field.Run, field.Valid = when.run, when.valid
	switch {
	case field.Quantity != grid.Precipitation && !overTime.MatchString(s.lower("cell_methods")):
	case !when.end.IsZero():
		field.Valid, field.Period = when.end, when.period
	case field.Quantity != grid.Precipitation:
	case summedFromRun(s.variable) && !when.run.IsZero():
		field.Period = field.Lead()
	default:
		field.PeriodUnknown = true
	}
	return err
}
