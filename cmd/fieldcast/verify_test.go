package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/fixture"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/store/storetest"
	"github.com/fieldcast/fieldcast/internal/testenv"
	"github.com/fieldcast/fieldcast/internal/verify"
)

func runVerify(t *testing.T, st *store.Store, args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	args = append([]string{"verify", "--database-url", st.Pool().Config().ConnString()}, args...)
	err := run(t.Context(), args, nil, &stdout, &stderr)
	return stdout.String(), err
}

// verifyScores returns the scores by method and group, such as "raw fitted".
func verifyScores(t *testing.T, st *store.Store, args ...string) map[string]verify.MethodScores {
	t.Helper()
	var result verify.Result
	printed, err := runVerify(t, st, append(args, "--json")...)
	if err == nil {
		err = json.Unmarshal([]byte(printed), &result)
	}
	if err != nil {
		t.Fatal(err)
	}
	scores := map[string]verify.MethodScores{}
	for _, s := range result.Scores {
		scores[string(s.Method)+" "+string(s.Group)] = s
	}
	return scores
}

func TestVerifyRepeatsTheReferenceScores(t *testing.T) {
	st := storetest.New(t)
	fixture.Shared(t, st, "pnw", calib.Temperature)
	holdout := "--holdout=" + testenv.Shared(t, "data/pnw/holdout.txt")
	month := verifyScores(t, st, holdout, "--from=2004-02-01", "--to=2004-02-28", "--method=raw,emos,bma,adaptive")
	for method, want := range map[string][2]float64{
		"raw": {2.333, 2.358}, "emos": {1.789, 1.757}, "bma": {1.783, 1.750}, "adaptive": {1.460, 1.551},
	} {
		fitted, heldOut := month[method+" fitted"], month[method+" held_out"]
		if fitted.Cases != 7965 || heldOut.Cases != 2869 || math.Abs(fitted.CRPS/want[0]-1) > 0.005 || math.Abs(heldOut.CRPS/want[1]-1) > 0.005 {
			t.Errorf("%s: fitted %+v, held out %+v, want the CRPS %v", method, fitted.Scores, heldOut.Scores, want)
		}
	}
	days := verifyScores(t, st, holdout, "--from=2004-02-14", "--to=2004-02-17", "--method=bma,gma")
	for _, group := range []string{" fitted", " held_out"} {
		if gma, bma := days["gma"+group].CRPS, days["bma"+group].CRPS; gma >= bma {
			t.Errorf("%s: gma scores %g and bma %g", group, gma, bma)
		}
	}
}

func TestVerifyPrintsTablesAndExplainsMistakes(t *testing.T) {
	st := storetest.New(t)
	fixture.Network{Stations: 5, Variable: calib.WindSpeed}.Import(t, st)
	report := filepath.Join(t.TempDir(), "report.html")
	printed, err := runVerify(t, st, "--folds=2", "--lead=24", "--from=2024-02-10", "--report", report)
	if err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(report)
	for _, want := range []string{"wind_speed in m/s", "Fitted stations: 10 cases", "Held-out stations: 10 cases", "90.5% cover", "gma"} {
		if !strings.Contains(printed, want) || !bytes.Contains(page, []byte(want)) {
			t.Errorf("%q is missing from the report or from\n%s", want, printed)
		}
	}
	for args, want := range map[string]string{
		"--method=emos,best":         `"best" is not one of`,
		"--folds=1":                  "2 or more",
		"--folds=2 --holdout=list":   "can't be used together",
		"--holdout=missing.txt":      "missing.txt",
		"--lead=7":                   "no lead of 7 h",
		"--from=yesterday":           "--from:",
		"--from=2030-01-01":          "from 2024-01-18 to 2024-02-12",
		"--variable=temperature":     "no model has forecasts of temperature",
		"--report=no/such/page.html": "no folder",
	} {
		if _, err := runVerify(t, st, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
