package calib

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Fit calibrates the input's current run. With too little history it falls back to pooled
// EMOS and then to the raw ensemble; the forecast's warnings then say so, and it is not
// [Forecast.Calibrated]. An error means that the input is malformed or ctx is done.
func Fit(ctx context.Context, method Method, in *Input) (*Forecast, error) {
	if !slices.Contains(Methods(), method) {
		return nil, fmt.Errorf("calib: unknown method %q: use one of %v", method, Methods())
	}
	if err := in.validate(); err != nil {
		return nil, fmt.Errorf("calib: %w", err)
	}
	return fitWindow(ctx, method, newWindow(in))
}

func fitWindow(ctx context.Context, method Method, w *window) (*Forecast, error) {
	flags := w.screen()
	used, fitted, err := fitOrFallBack(ctx, method, w)
	if err != nil {
		return nil, fmt.Errorf("calib: fit %s: %w", used, err)
	}
	name, _, _ := strings.Cut(fitted.kind(), "/")
	state := forecastState{Network: w.network, Kind: fitted.kind(), Method: Method(name), Flags: flags}
	state.Calibrated = judgeHistory(w, method, used)
	warnAboutMembers(w)
	w.warnAboutFlags(flags)
	state.Warnings = w.warnings
	state.summarise(w)
	state.Errors = recordErrors(w, slices.Contains([]Method{GMA, Adaptive, Auto}, state.Method))
	return newForecast(state, fitted), nil
}

func fitOrFallBack(ctx context.Context, method Method, w *window) (Method, model, error) {
	for {
		if err := ctx.Err(); err != nil {
			return method, nil, err
		}
		w.warnings = nil
		fitted, err := fitMethod(ctx, method, w)
		if method == Raw || !errors.Is(err, errTooLittleHistory) {
			return method, fitted, err
		}
		if method == Auto {
			w.dropPairs(func(p pair) bool { return p.flagged })
		}
		if method == EMOS {
			method = Raw
		} else {
			method = EMOS
		}
	}
}

func fitMethod(ctx context.Context, method Method, w *window) (model, error) {
	switch method {
	case Raw:
		return fitRaw(ctx, w)
	case BMA:
		return fitBMA(ctx, w)
	case GMA:
		return fitGMA(ctx, w)
	case EMOS:
		return fitEMOS(ctx, w)
	}
	if method == Adaptive {
		if w.spec().Form == weather.Additive {
			return fitAdaptive(ctx, w)
		}
		w.warn("the adaptive method is for temperature, so this is auto's locally adaptive form for %s", w.Variable)
	}
	return fitAuto(ctx, w)
}

// judgeHistory reports whether the forecast may be called calibrated, and warns if not.
func judgeHistory(w *window, asked, used Method) bool {
	history := fmt.Sprintf("the %d-day window holds %d pairs of forecast and observation on %d days",
		w.WindowDays, len(w.pairs), len(w.days))
	if wet := informativePairs(w); wet == 0 && len(w.pairs) > 0 {
		history += ", of which none is wet"
	} else if wet < min(len(w.pairs), pairsToFit) {
		history += fmt.Sprintf(", with only %d wet", wet)
	}
	var reason string
	switch {
	case asked == Raw:
		reason = "this is the raw ensemble, which is usually biased and too confident"
	case used == Raw:
		reason = history + ", so this is the raw ensemble, which is usually biased and too confident"
	case used != asked:
		reason = fmt.Sprintf("%s, too few for %s, so this is one EMOS fit over all stations", history, asked)
	case len(w.days) < w.minPairs:
		reason = fmt.Sprintf("%s, and %d days are needed", history, w.minPairs)
	default:
		return true
	}
	w.warnings = slices.Insert(w.warnings, 0, "not calibrated: "+reason)
	return false
}

// warnAboutMembers says when the run lacks members that its latest training day had.
func warnAboutMembers(w *window) {
	if len(w.days) == 0 {
		return
	}
	count := func(values []float64) int {
		present := make([]bool, len(w.Members))
		for i, value := range values {
			if isFinite(value) {
				present[i%len(present)] = true
			}
		}
		return len(slices.DeleteFunc(present, func(p bool) bool { return !p }))
	}
	if now, before := count(w.Current), count(w.days[len(w.days)-1].Members); now > 0 && now < before {
		w.warn("this run has %d of the %d members that the fit was trained on", now, before)
	}
}

func (in *Input) validate() error {
	switch {
	case in == nil:
		return errors.New("no input")
	case !slices.Contains(Variables(), in.Variable):
		return fmt.Errorf("unknown variable %q: use one of %v", in.Variable, Variables())
	case len(in.Members) == 0:
		return errors.New("the ensemble has no members")
	case in.Groups != nil && len(in.Groups) != len(in.Members):
		return fmt.Errorf("%d group numbers for %d members", len(in.Groups), len(in.Members))
	case in.Parts != nil && len(in.Parts) != len(in.Members):
		return fmt.Errorf("%d part names for %d members", len(in.Parts), len(in.Members))
	case in.Lead < 0:
		return fmt.Errorf("the lead %v is negative", in.Lead)
	case in.WindowDays < 0 || in.WindowDays > 36600:
		return fmt.Errorf("a window of %d days is not possible", in.WindowDays)
	}
	for _, station := range in.Stations {
		if !(math.Abs(station.Lat) <= 90) || !isFinite(station.Lon) {
			return fmt.Errorf("station %q has no valid position: %v, %v", station.ID, station.Lat, station.Lon)
		}
		if station.Covariates != nil && len(station.Covariates) != len(in.Covariates) {
			return fmt.Errorf("station %q has %d values for %d covariates", station.ID, len(station.Covariates), len(in.Covariates))
		}
	}
	for _, day := range append([]Day{{Run: in.Current.Run, Members: in.Current.Members}}, in.History...) {
		n := len(in.Stations)
		if day.Members != nil && len(day.Members) != n*len(in.Members) {
			return fmt.Errorf("run %v has %d values for %d stations and %d members", day.Run, len(day.Members), n, len(in.Members))
		}
		if day.Observed != nil && len(day.Observed) != n || day.ObservedAt != nil && len(day.ObservedAt) != n {
			return fmt.Errorf("run %v does not have one observation for each of %d stations", day.Run, n)
		}
	}
	return in.validatePast()
}

func (in *Input) validatePast() error {
	parts := len(newPartWeights(in).Names)
	fits := func(values []float32) bool { return values == nil || len(values) == len(in.Stations) }
	for _, day := range in.Past {
		if day.Parts != nil && len(day.Parts) != parts {
			return fmt.Errorf("the summary of run %v has %d of %d parts", day.Run, len(day.Parts), parts)
		}
		whole := fits(day.Observed)
		for _, part := range day.Parts {
			whole = whole && fits(part.Means) && fits(part.StdDevs)
		}
		for _, related := range day.Related {
			whole = whole && fits(related)
		}
		if !whole {
			return fmt.Errorf("the summary of run %v does not have one value for each of %d stations", day.Run, len(in.Stations))
		}
	}
	return nil
}
