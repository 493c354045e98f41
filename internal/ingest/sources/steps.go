package sources

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/lists"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// layout is how a provider arranges an ensemble's files.
type layout interface {
	// offers says why the run at an hour has no such lead, if it has not.
	offers(hour, lead int) error
	// parameters names the fields that make up a variable.
	parameters(weather.Variable) []string
	// extremesSince returns the lead at which the period of the model's own extremes at a lead begins.
	extremesSince(lead int) int
	// locate gives each member its pieces, or an error.
	locate(ctx context.Context, t task, members []*member) error
	// constants returns the orography and the like, or nothing if that is not there.
	constants(ctx context.Context, run time.Time) ([]*piece, error)
}

func (s *Source) layout(c *client) layout {
	switch s.Type {
	case typeECMWF:
		return ecmwf{c}
	case typeGEFS:
		return gefs{c}
	}
	return urlTemplate{s}
}

// member is one member's part of a task. The first has the number 0.
type member struct {
	number int
	pieces []*piece
	err    error
}

// fault returns why the member cannot be stored, or nil.
func (m *member) fault() error {
	err := m.err
	for _, p := range m.pieces {
		err = cmp.Or(err, p.err)
	}
	return err
}

// errUnlisted is the absence of a field from its index, which may itself have been cut short.
var errUnlisted = fmt.Errorf("%w", errAbsent)

// take gives the member what an index has of the parameters. If that is not all, a flaw of the
// index counts as the cause.
func (m *member) take(found map[string]*piece, parameters []string, index resource, flawed bool) {
	m.pieces = nil
	for _, parameter := range parameters {
		if found[parameter] == nil {
			kind := errUnlisted
			if flawed {
				kind = errDamaged
			}
			m.err = fault{kind, fmt.Errorf("%s does not list %s for member %d", shown(index[0]), parameter, m.number)}
			return
		}
		m.pieces = append(m.pieces, found[parameter])
	}
}

// step is the variables wanted at one lead, in hours.
type step struct {
	lead      int
	variables []weather.Variable
	// serves is the longest lead that needs the step.
	serves int
}

// steps lists what to fetch of each run, shortest lead first.
func (s *Source) steps() []step {
	if s.Type == typeURL && !s.hasPlaceholder("lead") {
		return []step{{variables: s.fetched(), serves: slices.Max(s.Leads)}}
	}
	byLead := map[int]step{}
	for _, variable := range s.fetched() {
		for _, lead := range s.Leads {
			for _, at := range s.leadsFor(variable, lead) {
				found := byLead[at]
				found.variables = lists.AppendNew(found.variables, variable)
				byLead[at] = step{at, found.variables, max(found.serves, lead)}
			}
		}
	}
	var steps []step
	for _, lead := range slices.Sorted(maps.Keys(byLead)) {
		steps = append(steps, byLead[lead])
	}
	return steps
}

// leadsFor lists the leads at which a variable is fetched for the sake of one.
func (s *Source) leadsFor(variable weather.Variable, lead int) (leads []int) {
	switch spec := weather.Of(variable); {
	case isSum(variable):
		// The total at the period's start too, and from GEFS every six-hour sum in between.
		start := lead - s.AccumulationHours
		for at := max(start, 1); at <= lead && start >= 0; at++ {
			needed := at == start || at == lead
			if s.Type == typeGEFS {
				needed = at == lead || (at == start) != (at%gefsBucket == 0)
			}
			if needed {
				leads = append(leads, at)
			}
		}
	case spec.Daily():
		// The model's own extremes, without a gap since the lead before.
		before := 0
		for _, other := range s.Leads {
			if other < lead {
				before = max(before, other)
			}
		}
		for at := lead; at > before; at = s.layout(nil).extremesSince(at) {
			leads = append(leads, at)
		}
	case spec.Over == weather.Instant || lead > 0:
		leads = []int{lead}
	}
	return leads
}

func (s step) parameters(of layout) []string {
	var parameters []string
	for _, variable := range s.variables {
		parameters = append(parameters, of.parameters(variable)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(parameters)))
}
