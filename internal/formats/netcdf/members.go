package netcdf

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
)

var (
	// likelyMembers finds the dimensions that hold members unless something else explains them.
	likelyMembers = regexp.MustCompile(`sample|perturb|^ens|^eps|draw|simulation|scenario|^(e|n|run|record)$`)
	// neverMembers finds those that are something else.
	neverMembers = regexp.MustCompile(`quantile|percentile|thresh|prob|stat|categ|tercile|^[pq]\d*$|` +
		`lev|layer|height|depth|soil|bottom|pres|^[kz]|time|step|lead|hour|day|date|week|month|year|` +
		`b(ou)?nd|^nv|var|param|channel|feature|batch|expver|tile|type|class|comp|dir`)
)

// findMembers gives a meaning to the dimensions that no coordinate explains. One of them may
// number the members.
func (s *series) findMembers(all coordinates) {
	s.member = cmp.Or(all.first(func(c *variable) bool { return c.role == memberRole && c.kind.textual() }), all.with(memberRole))
	var unexplained []*dimension
	for _, dim := range s.others {
		along := all.first(func(c *variable) bool {
			return c.role >= memberRole && c.role <= levelRole && slices.Contains(c.shape(), dim)
		})
		switch {
		case slices.Contains(s.file.MemberDimensions, dim.name):
			s.numberAlong(dim)
		case along == nil && memberName.MatchString(strings.ToLower(dim.name)):
			s.member, s.memberDim = nil, dim
		case along == nil && dim.length > 1:
			unexplained = append(unexplained, dim)
		}
	}
	if s.member != nil && len(s.member.shape()) == 1 {
		s.memberDim = s.member.shape()[0]
	}
	switch {
	case len(unexplained) == 0:
	case len(unexplained) == 1 && s.memberDim == nil && s.mayHoldMembers(unexplained[0]):
		s.numberAlong(unexplained[0])
		if name := unexplained[0].name; !likelyMembers.MatchString(strings.ToLower(name)) {
			s.assumef("the dimension %q was taken for the members", name)
		}
	default:
		s.leaveOut(fmt.Sprintf("varies along %q, which is no member, time or height: if it holds the members, name it with --members", unexplained[0].name))
	}
}

func (s *series) numberAlong(dim *dimension) {
	s.member, s.memberDim = s.file.axisOf(dim), dim
}

// axisOf returns the variable that labels a dimension, or nil.
func (f *File) axisOf(dim *dimension) *variable {
	if axis := f.byName[dim.name]; axis != nil && slices.Equal(axis.shape(), []*dimension{dim}) {
		return axis
	}
	return nil
}

// mayHoldMembers reports whether a dimension is merely counted or labelled, and is called nothing else.
func (s *series) mayHoldMembers(dim *dimension) bool {
	name, axis := strings.ToLower(dim.name), s.file.axisOf(dim)
	if !likelyMembers.MatchString(name) && (neverMembers.MatchString(name) || !s.meaning.placed && s.meaning.quantity.Over() != weather.Sum) {
		return false
	}
	if axis == nil {
		return true
	}
	labels, err := axis.texts()
	if axis.kind.textual() {
		return err == nil && !slices.ContainsFunc(labels, statisticLabel.MatchString)
	}
	first := slices.Index([]string{"0", "1"}, append(labels, "")[0])
	for i, label := range labels {
		if label != strconv.Itoa(first+i) {
			return false
		}
	}
	return first >= 0 && among(cmp.Or(axis.lower("units"), "1"), "1 unitless count")
}

// memberAt names the member at a place, or gives "" outside an ensemble.
func (s *series) memberAt(at place) (string, error) {
	switch {
	case s.member != nil && !s.repeatsMembers:
		names, err := s.member.texts()
		if err != nil {
			return "", err
		}
		index := s.member.index(at)
		return cmp.Or(names[index], strconv.Itoa(index)), nil
	case s.memberDim != nil:
		return strconv.Itoa(at[s.memberDim]), nil
	}
	for _, holder := range []attributes{s.attributes, s.file.attributes} {
		for _, attribute := range memberAttributes {
			if number := holder.numbers(attribute); len(number) == 1 && s.meaning.member == "" {
				return strconv.FormatFloat(number[0], 'f', -1, 64), nil
			}
		}
	}
	return s.meaning.member, nil
}

// findLag notes whether the members started at different times and yet share their valid times.
// Such members often have numbers that begin again with each start.
func (s *series) findLag() error {
	t, dim := s.timing, s.memberDim
	if dim == nil || !t.run.varies(dim) && !t.lead.varies(dim) {
		return nil
	}
	sharedValid := t.valid != nil && !t.valid.varies(dim) || t.lead.varies(dim)
	s.lagged = sharedValid || memberName.MatchString(strings.ToLower(dim.name))
	if !s.lagged || s.member == nil {
		return nil
	}
	names, err := s.member.texts()
	s.repeatsMembers = len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names)
	return err
}
