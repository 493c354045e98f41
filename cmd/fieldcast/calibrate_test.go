package main

import (
	"testing"

	"github.com/fieldcast/fieldcast/internal/testkit/fixture"
)

func TestCalibratePicksRunsLeadsAndModels(t *testing.T) {
	t.Parallel()
	user := newTerminal(t)
	user.refuse("calibrate", "import some first")
	st := user.store()
	fixture.Network{}.Import(t, st)
	fixture.Network{Model: "new", Runs: 1}.Import(t, st)

	user.expect("calibrate", "24 to 48 h (2)", "raw (not calibrated)", "4 published, 0 unchanged", "warning:")
	user.expect("calibrate --run latest --json", `"unchanged": 4`)
	user.expect("calibrate --model sim --from 2024020800 --to 2024-02-09 --lead 48 --method emos", "2024020800", "2024020900", "emos", "2 published")
	user.refuse("calibrate --model gefs", "only for [new sim]")
	user.refuse("calibrate --lead 6", "only for [24 48]")
	user.refuse("calibrate --run 2020010100", "between 2024011700 and 2024021000")
	user.refuse("calibrate --run 20240210", "--run")
	user.refuse("calibrate --from 2024021000 --to 2024020100", "before")
	user.refuse("calibrate --method magic", "adaptive")
}

func TestModelSettingsShapeTheNextCalibration(t *testing.T) {
	t.Parallel()
	user := newTerminal(t)
	fixture.Network{}.Import(t, user.store())
	user.expect("model", "sim", "auto", "30 days")
	user.expect("model set --method bma --window 12 --groups m1;* --extent 10.5,46.5,11.5,47.5", "bma", "12 days", "m1;*")
	user.expect("model set sim --margin 0 --simulated")
	user.expect("model show sim --json", `"method": "bma"`, `"margin_km": 0`, `"simulated": true`)
	user.refuse("model set --window 1000", "between 1 and 366")
	user.refuse("model set --groups m1,m2;m2", "twice")
	user.refuse("model set --extent -5,50,5", "west,south,east,north")
	user.expect("model set --margin 100")

	user.expect("calibrate", "bma")
	server := user.serve()
	server.Get("/v1/quantiles?lat=47&lon=11").Expect(200, `"method":"bma"`, "simulated data")
	server.Get("/v1/quantiles?lat=47.6&lon=11").Expect(422, "10.5,46.5,11.5,47.5")
	server.Get("/v1/fits/sim/temperature/latest/24").Expect(200, `"pairs":12`)

	user.refuse("model delete sim", "--yes")
	user.expect("model delete sim --yes")
	user.refuse("model show sim", "not found")
}
