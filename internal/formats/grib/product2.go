package grib

import (
	"cmp"
	"fmt"
	"strconv"
	"time"
)

// productTemplate describes a template of section 4 whose first 34 octets are those of 4.0.
type productTemplate struct {
	length int
	// member is true when the ensemble's octets follow.
	member bool
	// interval is the first octet of the statistic over time, or zero.
	interval int
	derived  string
}

const ensembleStatistic = "ensemble statistic"

var productTemplates = map[int]productTemplate{
	0:  {length: 34},
	1:  {length: 37, member: true},
	2:  {length: 36, derived: ensembleStatistic},
	3:  {length: 68, derived: "cluster statistic"},
	4:  {length: 64, derived: "cluster statistic"},
	5:  {length: 47, derived: "probability"},
	6:  {length: 35, derived: "percentile"},
	7:  {length: 34, derived: "forecast error"},
	8:  {length: 58, interval: 35},
	9:  {length: 71, interval: 48, derived: "probability"},
	10: {length: 59, interval: 36, derived: "percentile"},
	11: {length: 61, interval: 38, member: true},
	12: {length: 60, interval: 37, derived: ensembleStatistic},
	15: {length: 37, derived: "statistic over an area"},
	60: {length: 44, member: true},
	61: {length: 68, interval: 45, member: true},
}

// derivedProcesses lists the kinds of generating process (code table 4.3) that give no forecast of the quantity.
var derivedProcesses = map[int]string{5: "probability", 6: "forecast error", 7: "forecast error", 9: "climatology"}

func parseProduct2(discipline int, identification, s octets) (*product, error) {
	p := &product{centre: identification.unsigned(6, 2), process: instant}
	var err error
	if p.run, err = identification.date(13); err != nil {
		return nil, err
	}
	p.parameter = parameter2(p.centre, discipline, s.at(10), s.at(11))
	number := s.unsigned(8, 2)
	template, known := productTemplates[number]
	if !known {
		p.derived = fmt.Sprintf("product template 4.%d is not supported", number)
		return p, nil
	}
	if len(s) < template.length {
		return nil, corruptf("section 4 is too short for template 4.%d", number)
	}
	p.derived, p.surface, p.level = template.derived, surface(s.at(23)), s.scaled(24)
	if p.derived == ensembleStatistic && s.at(35) <= 1 {
		p.derived = "ensemble mean"
	}
	p.derived = cmp.Or(p.derived, derivedProcesses[s.at(12)])
	if template.member {
		p.readMember2(s)
	}
	p.lead = p.span(s.signed(19, 4), timeUnit2(s.at(18)))
	if template.interval > 0 {
		if err := p.readInterval(s[template.interval-1:]); err != nil {
			return nil, err
		}
	}
	if identification.at(12) == 2 { // the reference time is the verifying time
		p.run = p.run.Add(-p.lead)
	}
	return p, nil
}

func (p *product) readMember2(s octets) {
	const negativelyPerturbed = 2
	number := s.at(36)
	if s.at(35) == negativelyPerturbed && (p.centre == ncep || p.centre == jma) {
		number += negativeMembers
	}
	p.member = strconv.Itoa(number)
}

// readInterval moves the lead from the start of the period to its end.
func (p *product) readInterval(s octets) error {
	p.process = process(s.at(13))
	if s.at(8) > 1 {
		p.derived = "statistic of several periods"
	}
	if s.missing(16, 4) {
		end, err := s.date(1)
		if err != nil {
			return err
		}
		p.period = end.Sub(p.run) - p.lead
	} else {
		p.period = p.span(s.unsigned(16, 4), timeUnit2(s.at(15)))
	}
	p.lead += p.period
	return nil
}

func (o octets) date(first int) (time.Time, error) {
	return date(o.unsigned(first, 2), o.at(first+2), o.at(first+3), o.at(first+4), o.at(first+5), o.at(first+6))
}

func timeUnit2(code int) time.Duration {
	if code == 13 {
		return time.Second
	}
	return timeUnits[code]
}
