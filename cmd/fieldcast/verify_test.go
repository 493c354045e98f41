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
	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
	"github.com/fieldcast/fieldcast/internal/testkit/testenv"
	"github.com/fieldcast/fieldcast/internal/verify"
)

// verifyScores returns the scores by method and group, such as "raw fitted".
func verifyScores(t *testing.T, u terminal, args ...string) map[string]verify.MethodScores {
	t.Helper()
	var result verify.Result
	if err := json.Unmarshal([]byte(u.do(append([]string{"verify", "--json"}, args...)...)), &result); err != nil {
		t.Fatal(err)
	}
	scores := map[string]verify.MethodScores{}
	for _, s := range result.Scores {
		scores[string(s.Method)+" "+string(s.Group)] = s
	}
	return scores
}

func TestVerifyRepeatsTheReferenceScores(t *testing.T) {
	u := newTerminal(t)
	u.importShared("pnw", "uwme", ".csv")
	holdout := "--holdout=" + testenv.Shared(t, "data/pnw/holdout.txt")
	month := verifyScores(t, u, holdout, "--from=2004-02-01", "--to=2004-02-28", "--method=raw,emos,bma,gma,adaptive,auto")
	for method, want := range map[string][2]float64{
		"raw": {2.333, 2.358}, "emos": {1.789, 1.757}, "bma": {1.783, 1.750}, "adaptive": {1.460, 1.551},
	} {
		fitted, heldOut := month[method+" fitted"], month[method+" held_out"]
		if fitted.Cases != 7965 || heldOut.Cases != 2869 || math.Abs(fitted.CRPS/want[0]-1) > 0.005 || math.Abs(heldOut.CRPS/want[1]-1) > 0.005 {
			t.Errorf("%s: fitted %+v, held out %+v, want the CRPS %v", method, fitted.Scores, heldOut.Scores, want)
		}
	}
	for group, most := range map[string]float64{"fitted": 1.435, "held_out": 1.50} {
		if auto := month["auto "+group]; auto.Cases == 0 || auto.CRPS > most || math.Abs(auto.Coverage81-0.81) > 0.02 {
			t.Errorf("auto, %s: %+v", group, auto.Scores)
		}
		if gma, bma := month["gma "+group], month["bma "+group]; gma.Cases == 0 || gma.CRPS >= bma.CRPS {
			t.Errorf("%s: gma scores %g and bma %g", group, gma.CRPS, bma.CRPS)
		}
	}
}

func TestVerifyPrintsTablesAndExplainsMistakes(t *testing.T) {
	u := newTerminal(t)
	fixture.Network{Stations: 5, Variable: calib.WindSpeed}.Import(t, u.store())
	report := filepath.Join(t.TempDir(), "report.html")
	printed := u.do("verify", "--folds=2", "--lead=24", "--from=2024-02-10", "--report", report)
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
		u.refuse("verify "+args, want)
	}
}
