package netcdf

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// timing holds a variable's time coordinates. Any may be nil.
type timing struct {
	run, lead, valid *clock
	// hindcast moves a nominal run to an earlier date, and years to an earlier year.
	hindcast *clock
	years    *variable
	// fixedRun and fixedLead come from attributes, and are else NaN.
	fixedRun, fixedLead float64
}

var (
	saysValid = regexp.MustCompile(`valid|verif`)
	saysStart = regexp.MustCompile(`initial|reference|start|analysis|base|issue`)
)

// findTiming sorts out which coordinates give the run, the lead and the valid time.
func (s *series) findTiming(all coordinates) error {
	all = slices.DeleteFunc(slices.Clone(all), func(c *variable) bool { return isSpareStamp(c, all) })
	run, lead, plain := all.with(runRole), all.with(leadRole), all.with(timeRole)
	valid := cmp.Or(all.first(func(c *variable) bool {
		return c.role == timeRole && strings.HasPrefix(strings.ToLower(c.name), "valid")
	}), plain)
	switch {
	case run != nil || plain == nil:
	case plain != valid && plain.within(valid.dims):
		run = plain
	case lead != nil && s.isStart(plain, lead):
		run, valid = plain, nil
	}
	t := &s.timing
	var errs [3]error
	t.run, errs[0] = newClock(run)
	t.lead, errs[1] = newClock(lead)
	t.valid, errs[2] = newClock(valid)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	if t.lead != nil && t.lead.guessed && (run == nil || valid == nil) {
		s.assumef("%s has no unit, and was taken to be in hours", lead.name)
	}
	if c := cmp.Or(t.valid, t.run); c != nil && c.zone != nil && s.file.Zone == nil {
		s.assumef("%s was read in the zone %s, which the file names: if it is in UTC, give --timezone UTC", c.name, c.zone)
	}
	if !s.file.IgnoreRunAttributes && run == nil && (lead == nil || valid == nil) {
		t.fixedRun = runInAttributes(s.variable, t.valid)
	}
	if steps := s.numbers("forecast_time"); len(steps) == 1 && lead == nil { // as NCL writes a single lead
		t.fixedLead = steps[0] * durationUnit(cmp.Or(s.lower("forecast_time_units"), "h")).Seconds()
	}
	return s.findHindcasts(all.with(hindcastRole))
}

// isSpareStamp reports whether a coordinate is a time in letters that is unreadable, or is also given in numbers.
func isSpareStamp(c *variable, all coordinates) bool {
	if !c.kind.textual() || c.role != timeRole && c.role != runRole {
		return false
	}
	if all.first(func(other *variable) bool { return other.role == c.role && !other.kind.textual() }) != nil {
		return true
	}
	texts, err := c.texts()
	return err != nil || math.IsNaN(parseStamp(texts[0]))
}

// isStart reports whether a plain time beside a lead is the run's start, and not the valid time.
func (s *series) isStart(plain, lead *variable) bool {
	label := strings.ToLower(plain.name) + " " + plain.lower("long_name")
	switch {
	case !lead.within(plain.dims): // a time that stays the same as the lead grows
		return true
	case len(lead.dims) > 0, saysValid.MatchString(label), plain.text("bounds") != "":
		return false
	case saysStart.MatchString(label):
		return true
	case plain.lower("standard_name") == "time", lead.name == "forecast_period":
		return false
	}
	// So xarray leaves a dataset of runs once one lead is selected.
	s.assumef("%s was taken for the start of each run, as %s gives the lead", plain.name, lead.name)
	return true
}

// findHindcasts lets a coordinate of earlier dates or years move the nominal run.
func (s *series) findHindcasts(earlier *variable) (err error) {
	t := &s.timing
	if earlier == nil || len(earlier.dims) == 1 && t.run.varies(earlier.dims[0]) {
		return nil
	}
	ownValid := len(earlier.dims) == 1 && t.valid.varies(earlier.dims[0])
	switch {
	case !strings.Contains(earlier.name, "year") && (t.run == nil || ownValid && t.lead == nil):
		t.run, err = newClock(earlier)
	case !strings.Contains(earlier.name, "year"):
		t.hindcast, err = newClock(earlier)
	case t.run == nil && (ownValid || earlier.length() == 1):
		return nil
	default:
		t.years = earlier
		err = s.checkYears()
	}
	if t.lead != nil {
		t.valid = nil
	}
	return err
}

// reforecastYears is how many years ECMWF's reforecasts go back. EUPPBench counts them from 1, the earliest.
const reforecastYears = 20

func (s *series) checkYears() error {
	years, err := s.timing.years.all()
	if err != nil {
		return err
	}
	switch first, last := slices.Min(years), slices.Max(years); {
	case s.timing.run != nil && first >= 1900 && last <= 2100:
		return nil
	case s.timing.run != nil && first >= 1 && last <= reforecastYears:
		s.assumef("%s counts reforecasts as EUPPBench does: 1 is %d years before the run's date", s.timing.years.name, reforecastYears)
		return nil
	}
	return unreadableTime(fmt.Sprintf("%s does not say in which years the reforecasts start: make it the years themselves", s.timing.years.name))
}

// moment is a field's place in time. What the file does not give is zero.
type moment struct {
	run, valid time.Time
	// end and period are those of the interval that the value stands for.
	end    time.Time
	period time.Duration
}

func (t timing) at(where place) (moment, error) {
	run, _, _, runErr := t.run.read(where)
	lead, leadStart, leadEnd, leadErr := t.lead.read(where)
	valid, start, end, validErr := t.valid.read(where)
	if err := cmp.Or(runErr, leadErr, validErr); err != nil {
		return moment{}, err
	}
	run, lead = known(run, t.fixedRun), known(lead, t.fixedLead)
	valid = known(valid, run+lead)
	run = known(run, valid-lead)
	if math.IsNaN(end) {
		start, end = run+leadStart, run+leadEnd
	}
	shift, err := t.shift(where, run)
	m := moment{run: instant(run + shift), valid: instant(valid + shift), end: instant(end + shift)}
	if !m.end.IsZero() {
		m.period = m.end.Sub(instant(start + shift))
	}
	return m, err
}

func known(value, otherwise float64) float64 {
	if math.IsNaN(value) {
		return otherwise
	}
	return value
}

// shift returns the seconds from a nominal run to its hindcast.
func (t timing) shift(where place, run float64) (float64, error) {
	const day = 24 * 60 * 60
	if t.hindcast != nil {
		date, _, _, err := t.hindcast.read(where)
		if math.Mod(date, day) == 0 { // a date starts at the nominal run's hour
			run -= math.Mod(run, day)
		}
		return date - run, err
	}
	if t.years == nil || math.IsNaN(run) {
		return 0, nil
	}
	value, err := t.years.at(where)
	nominal, year := instant(run), int(value)
	if year <= reforecastYears {
		year += nominal.Year() - reforecastYears - 1
	}
	moved := nominal.AddDate(year-nominal.Year(), 0, 0)
	if moved.Day() != nominal.Day() { // 29 February
		moved = moved.AddDate(0, 0, -1)
	}
	return moved.Sub(nominal).Seconds(), err
}

// newestRun returns the latest start among the members along a dimension.
func (t timing) newestRun(where place, members *dimension) (newest time.Time, err error) {
	defer func(own int) { where[members] = own }(where[members])
	for where[members] = 0; where[members] < members.length && err == nil; where[members]++ {
		var m moment
		if m, err = t.at(where); m.run.After(newest) {
			newest = m.run
		}
	}
	return newest, err
}

// sinceLastStep returns the time since the run's step before a place, or zero. The first step is
// as long as the second, but starts no earlier than the run.
func (t timing) sinceLastStep(where place, now moment) (time.Duration, error) {
	steps := cmp.Or(t.lead, t.valid)
	if steps == nil || len(steps.shape()) == 0 {
		return 0, nil
	}
	dim := steps.shape()[len(steps.shape())-1]
	own := where[dim]
	if dim.length == 1 || t.run.varies(dim) {
		return 0, nil
	}
	defer func() { where[dim] = own }()
	where[dim] = max(own-1, 1-own)
	other, err := t.at(where)
	step := now.valid.Sub(other.valid).Abs()
	if !now.run.IsZero() {
		step = min(step, now.valid.Sub(now.run))
	}
	return step, err
}
