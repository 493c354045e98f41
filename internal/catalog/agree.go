package catalog

import "github.com/fieldcast/fieldcast/internal/weather"

// Agree makes one place's outlooks keep the order that their variables' rows demand, such as a
// dew point at or below the temperature. Each variable is fitted alone, so two may cross. The one
// whose row names the other gives way, to each outlook at its time or within its period.
func Agree(series map[weather.Variable][]Outlook) {
	for _, variable := range weather.Variables() {
		spec := weather.Of(variable)
		for i := range series[variable] {
			outlook := &series[variable][i]
			outlook.giveWay(series[spec.AtMost], true)
			outlook.giveWay(series[spec.AtLeast], false)
		}
	}
}

func (o *Outlook) giveWay(bounds []Outlook, atMost bool) {
	for _, bound := range bounds {
		if earlier := o.Time.Sub(bound.Time); earlier == 0 || earlier > 0 && earlier < o.Before.Period {
			o.Distribution = bounded{o.Distribution, bound.Distribution, atMost}
			o.KrigingStdDev = min(o.KrigingStdDev, o.Distribution.StdDev())
		}
	}
}

// bounded takes each quantile, and the mean, from the bound wherever its own would pass it.
type bounded struct {
	own, bound Distribution
	atMost     bool
}

func (d bounded) keep(own, bound float64) float64 {
	if d.atMost {
		return min(own, bound)
	}
	return max(own, bound)
}

func (d bounded) Mean() float64 { return d.keep(d.own.Mean(), d.bound.Mean()) }

// StdDev is that of the distribution which gives the mean.
func (d bounded) StdDev() float64 {
	if d.Mean() == d.own.Mean() {
		return d.own.StdDev()
	}
	return d.bound.StdDev()
}

func (d bounded) Quantile(p float64) float64 { return d.keep(d.own.Quantile(p), d.bound.Quantile(p)) }

// CDF is the higher of the two where the quantiles are the lower, and the other way round.
func (d bounded) CDF(x float64) float64 { return -d.keep(-d.own.CDF(x), -d.bound.CDF(x)) }
