package grib

import (
	"fmt"
	"strconv"
	"time"
)

// surfaces1 translates table 3. Other types are kept, negated, for their names.
var surfaces1 = map[int]surface{1: ground, 100: isobaric, 102: meanSea, 105: aboveGround, 109: modelLevel}

func parseProduct1(s octets) (*product, error) {
	p := &product{centre: s.at(5), level: float64(s.unsigned(11, 2)), process: instant}
	var err error
	if p.run, err = date(100*(s.at(25)-1)+s.at(13), s.at(14), s.at(15), s.at(16), s.at(17), 0); err != nil {
		return nil, err
	}
	var known bool
	if p.surface, known = surfaces1[s.at(10)]; !known {
		p.surface = surface(-s.at(10))
	} else if p.surface == isobaric {
		p.level *= 100
	}
	if s.at(26) == ecmwf {
		p.centre = ecmwf // as a sub-centre it lends its tables and local sections
	}
	p.parameter = parameter1(p.centre, s.at(4), s.at(9))
	p.readTimeRange1(s)
	switch {
	case p.centre == ecmwf && len(s) >= 51:
		p.readECMWFMember(s)
	case p.centre == ncep && len(s) >= 44 && s.at(41) == 1:
		p.readNCEPMember(s)
	}
	return p, nil
}

// readTimeRange1 follows tables 4 and 5.
func (p *product) readTimeRange1(s octets) {
	unit, shared := timeUnits[s.at(18)]
	if !shared {
		unit = map[int]time.Duration{13: 15 * time.Minute, 14: 30 * time.Minute, 254: time.Second}[s.at(18)]
	}
	switch indicator := s.at(21); indicator {
	case 0, 1:
		p.lead = p.span(s.at(19), unit)
	case 10:
		p.lead = p.span(s.unsigned(19, 2), unit)
	case 2, 3, 4, 5:
		p.lead, p.period = p.span(s.at(20), unit), p.span(s.at(20)-s.at(19), unit)
		p.process = map[int]process{2: otherProcess, 3: average, 4: accumulation, 5: difference}[indicator]
	default:
		p.derived = fmt.Sprintf("statistic of several forecasts (time range %d)", indicator)
	}
}

// readECMWFMember reads the archive's labels, with which every local definition starts.
func (p *product) readECMWFMember(s octets) {
	switch s.at(41) {
	case 1, 13, 14, 17, 18, 19, 26, 27, 28, 30, 31, 36, 37, 40, 49, 50:
		p.member = strconv.Itoa(s.at(50))
	case 12, 15, 16, 23:
		p.member = strconv.Itoa(s.unsigned(50, 2))
	}
	switch s.at(43) {
	case 17, 43, 47:
		p.derived, p.member = "ensemble mean", ""
	case 14, 15, 16, 18, 27, 28, 29, 30, 36, 44, 45, 46, 48, 80, 81, 82, 83, 86:
		p.derived, p.member = ensembleStatistic, ""
	}
}

func (p *product) readNCEPMember(s octets) {
	switch kind, number, fullField := s.at(42), s.at(43), s.at(44) == 1; {
	case !fullField || kind > 3:
		p.derived = ensembleStatistic
	case kind == 1:
		p.member = "0"
	case kind == 2:
		p.member = strconv.Itoa(negativeMembers + number)
	default:
		p.member = strconv.Itoa(number)
	}
}
