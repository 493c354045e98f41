package sources

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/calib"
)

// layout is how a provider arranges an ensemble's files.
type layout interface {
	// offers says why the run at an hour has no such lead, if it has not.
	offers(hour, lead int) error
	// parameters names the fields that make up a variable.
	parameters(calib.Variable) []string
	// members returns the pieces of each member that is there, or errAbsent.
	members(ctx context.Context, run time.Time, lead int, parameters []string) ([][]piece, error)
	// constants returns the orography and the like, or nothing if that is not there.
	constants(ctx context.Context, run time.Time) ([]piece, error)
}

func (s *Source) layout(c *client) layout {
	switch s.Type {
	case typeECMWF:
		return ecmwf{s, c}
	case typeGEFS:
		return gefs{s, c}
	}
	return urlTemplate{s}
}

// step is the variables wanted at one lead, in hours.
type step struct {
	lead      int
	variables []calib.Variable
	// serves is the longest lead that needs the step.
	serves int
}

// steps lists what to fetch of each run, shortest lead first. Precipitation also needs the
// total at the start of each period, and from GEFS every six-hour sum in between.
func (s *Source) steps() []step {
	if s.Type == typeURL && !s.hasPlaceholder("lead") {
		return []step{{variables: s.Variables, serves: slices.Max(s.Leads)}}
	}
	byLead := map[int]step{}
	want := func(lead, serves int, variable calib.Variable) {
		found := byLead[lead]
		if !slices.Contains(found.variables, variable) {
			found.variables = append(found.variables, variable)
		}
		byLead[lead] = step{lead, found.variables, max(found.serves, serves)}
	}
	for _, variable := range s.Variables {
		for _, lead := range s.Leads {
			if variable != calib.Precipitation {
				want(lead, lead, variable)
				continue
			}
			start := lead - s.AccumulationHours
			for at := max(start, 1); at <= lead && start >= 0; at++ {
				needed := at == start || at == lead
				if s.Type == typeGEFS { // its sums start anew every six hours
					needed = at == lead || (at == start) != (at%6 == 0)
				}
				if needed {
					want(at, lead, variable)
				}
			}
		}
	}
	var steps []step
	for _, lead := range slices.Sorted(maps.Keys(byLead)) {
		steps = append(steps, byLead[lead])
	}
	return steps
}

func (s step) parameters(of layout) []string {
	var parameters []string
	for _, variable := range s.variables {
		parameters = append(parameters, of.parameters(variable)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(parameters)))
}
