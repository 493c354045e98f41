package sources

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/fieldcast/fieldcast/calib"
	"github.com/fieldcast/fieldcast/internal/testkit/testweather"
)

func newFolderRig(t *testing.T, settings string) (r *rig, put func(name, text string), exists func(name string) bool) {
	t.Parallel()
	r = newRig(t, "[[source]]\ntype = 'folder'\npath = 'inbox'\npoll = '10ms'\nsettle = '30ms'\n"+settings)
	dir := r.config.Sources[0].Path
	put = func(name, text string) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return r, put, func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
}

func TestAFolderSortsOutItsFiles(t *testing.T) {
	r, put, exists := newFolderRig(t, "options.missing = ['kaputt']\n")
	put("a.csv", testweather.Observations(calib.Temperature, firstRun, firstRun)+"S1,2026060200,kaputt\n")
	put("b.csv", "station,time,temperature\nS1,2026060300,warm\n")
	put("c.csv.part", "station,ti")
	put("forecasts/mine/wind_speed/d.csv", testweather.Forecasts(calib.WindSpeed, firstRun, firstRun, 3, 24))
	put("z.csv", testweather.Stations())
	r.expect("error", r.sync(0)["folder"].Error, `files set aside in failed/: 1`)
	r.expect("stored", r.text(`SELECT (SELECT count(*) FROM observations) || ' ' || string_agg(model || ' ' || variable, ',') FROM ensembles`), "16 mine wind_speed")
	for _, name := range []string{"imported/a.csv", "failed/b.csv", "c.csv.part", "imported/forecasts/mine/wind_speed/d.csv", "imported/z.csv"} {
		if !exists(name) {
			t.Errorf("there is no %s", name)
		}
	}
	failed := filepath.Join(r.config.Sources[0].Path, "failed", "b.csv")
	reason, _ := os.ReadFile(failed + reasonSuffix)
	r.expect("reason", string(reason), `b.csv, line 2, column "temperature"`)

	os.Remove(failed)
	put("z.csv", testweather.Stations())
	if result := r.sync(0)["folder"]; result.Error != "" || !exists("imported/2-z.csv") {
		t.Errorf("after tidying: %+v", result)
	}
}

func TestAFolderWaitsForTheEndOfAFile(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells that a file is open for writing")
	}
	r, put, exists := newFolderRig(t, "")
	put("stations.csv", testweather.Stations())
	slow, err := os.Create(filepath.Join(r.config.Sources[0].Path, "slow.csv"))
	if err != nil {
		t.Fatal(err)
	}
	first, rest, _ := strings.Cut(testweather.Observations(calib.Temperature, firstRun, firstRun), "S5,")
	_, _ = slow.WriteString(first)
	r.run()
	r.await("the stations", func() bool { return exists("imported/stations.csv") })
	time.Sleep(2 * doubtFactor * r.config.Sources[0].Settle.Duration)
	if !exists("slow.csv") {
		t.Fatal("a file was taken while it was being written")
	}
	_, _ = slow.WriteString("S5," + rest)
	slow.Close()
	r.await("the observations", func() bool { return exists("imported/slow.csv") })
	r.expect("stored", r.text(`SELECT count(*) FROM observations`), "16")
}
