package grib

import (
	"fmt"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
)

// parameter is a physical quantity, named and spelt as ecCodes has it.
type parameter struct {
	name, unit string
	// quantity is what the parameter is at the right level and time.
	quantity grid.Quantity
	// levelImplied is true when the level is part of the parameter.
	levelImplied bool
	// isRate is true when it is an amount only as an accumulation.
	isRate bool
}

const (
	kelvin           = "K"
	metresPerSecond  = "m s**-1"
	kilogramsPerArea = "kg m**-2"
)

var (
	temperature   = parameter{name: "t", unit: kelvin, quantity: grid.Temperature}
	windSpeed     = parameter{name: "ws", unit: metresPerSecond, quantity: grid.WindSpeed}
	windU         = parameter{name: "u", unit: metresPerSecond, quantity: grid.WindU}
	windV         = parameter{name: "v", unit: metresPerSecond, quantity: grid.WindV}
	precipitation = parameter{name: "tp", unit: kilogramsPerArea, quantity: grid.Precipitation}
	geopotential  = parameter{name: "z", unit: "m**2 s**-2", quantity: grid.Geopotential}
	geoHeight     = parameter{name: "gh", unit: "gpm", quantity: grid.Orography}
	height        = parameter{name: "h", unit: "m", quantity: grid.Orography}
)

func other(name, unit string) parameter { return parameter{name: name, unit: unit} }

func (p parameter) withLevel() parameter {
	p.levelImplied = true
	return p
}

// wmoParameters lists common parameters by edition 2's discipline, category and number
// (code table 4.2), and by edition 1's number (table 2) where there is one.
var wmoParameters = []struct {
	code2 [3]int
	code1 int
	parameter
}{
	{[3]int{0, 0, 0}, 11, temperature},
	{[3]int{0, 0, 2}, 13, other("pt", kelvin)},
	{[3]int{0, 0, 4}, 15, other("tmax", kelvin)},
	{[3]int{0, 0, 5}, 16, other("tmin", kelvin)},
	{[3]int{0, 0, 6}, 17, other("dpt", kelvin)},
	{[3]int{0, 0, 17}, 0, other("skt", kelvin)},
	{[3]int{0, 1, 0}, 51, other("q", "kg kg**-1")},
	{[3]int{0, 1, 1}, 52, other("r", "%")},
	{[3]int{0, 1, 3}, 54, other("pwat", kilogramsPerArea)},
	{[3]int{0, 1, 7}, 59, other("prate", "kg m**-2 s**-1")},
	{[3]int{0, 1, 8}, 61, precipitation},
	{[3]int{0, 1, 9}, 62, other("ncpcp", kilogramsPerArea)},
	{[3]int{0, 1, 10}, 63, other("acpcp", kilogramsPerArea)},
	{[3]int{0, 1, 11}, 66, other("sde", "m")},
	{[3]int{0, 1, 13}, 65, other("sdwe", kilogramsPerArea)},
	{[3]int{0, 1, 52}, 0, parameter{name: "tp", unit: kilogramsPerArea, quantity: grid.Precipitation, isRate: true}},
	{[3]int{0, 2, 0}, 31, other("wdir", "Degree true")},
	{[3]int{0, 2, 1}, 32, windSpeed},
	{[3]int{0, 2, 2}, 33, windU},
	{[3]int{0, 2, 3}, 34, windV},
	{[3]int{0, 2, 8}, 39, other("w", "Pa s**-1")},
	{[3]int{0, 2, 22}, 0, other("gust", metresPerSecond)},
	{[3]int{0, 3, 0}, 1, other("pres", "Pa")},
	{[3]int{0, 3, 1}, 2, other("prmsl", "Pa")},
	{[3]int{0, 3, 4}, 6, geopotential},
	{[3]int{0, 3, 5}, 7, geoHeight},
	{[3]int{0, 3, 6}, 8, height},
	{[3]int{0, 6, 1}, 71, other("tcc", "%")},
	{[3]int{0, 7, 6}, 0, other("cape", "J kg**-1")},
	{[3]int{0, 19, 0}, 20, other("vis", "m")},
	{[3]int{0, 191, 1}, 0, parameter{name: "CLAT", unit: "Degree N", quantity: grid.CellLatitude}},
	{[3]int{0, 191, 2}, 0, parameter{name: "CLON", unit: "Degree E", quantity: grid.CellLongitude}},
	{[3]int{2, 0, 0}, 81, other("lsm", "(0 - 1)")},
	{[3]int{2, 0, 2}, 85, other("st", kelvin)},
	{[3]int{2, 0, 7}, 0, height.withLevel()},
}

// ecmwfParameters goes by ECMWF's table and number.
var ecmwfParameters = map[[2]int]parameter{
	{128, 49}:  other("10fg", metresPerSecond),
	{128, 121}: other("mx2t6", kelvin),
	{128, 122}: other("mn2t6", kelvin),
	{128, 123}: other("10fg6", metresPerSecond),
	{128, 129}: geopotential,
	{128, 130}: temperature,
	{128, 131}: windU,
	{128, 132}: windV,
	{128, 133}: other("q", "kg kg**-1"),
	{128, 134}: other("sp", "Pa"),
	{128, 151}: other("msl", "Pa"),
	{128, 156}: geoHeight,
	{128, 157}: other("r", "%"),
	{128, 164}: other("tcc", "(0 - 1)"),
	{128, 165}: windU.withLevel(),
	{128, 166}: windV.withLevel(),
	{128, 167}: temperature.withLevel(),
	{128, 168}: other("2d", kelvin),
	{128, 172}: other("lsm", "(0 - 1)"),
	{128, 207}: windSpeed.withLevel(),
	{128, 228}: {name: "tp", unit: "m", quantity: grid.Precipitation},
	{128, 235}: other("skt", kelvin),
	{228, 2}:   height.withLevel(),
	{228, 228}: precipitation,
}

// localParameters2 goes by centre, discipline, category and number.
var localParameters2 = map[[4]int]parameter{
	{ecmwf, 0, 1, 193}: ecmwfParameters[[2]int{128, 228}],
	{ncep, 2, 0, 192}:  other("soilw", "Proportion"),
}

func parameter1(centre, table, number int) parameter {
	const firstLocalTable, harmonieTable = 128, 253
	if known, ok := ecmwfParameters[[2]int{table, number}]; ok && centre == ecmwf {
		return known
	}
	for _, known := range wmoParameters {
		if (table < firstLocalTable || table == harmonieTable) && number != 0 && known.code1 == number {
			return known.parameter
		}
	}
	return other(fmt.Sprintf("parameter %d of table %d", number, table), "")
}

func parameter2(centre, discipline, category, number int) parameter {
	const ecmwfTables = 192 // a discipline whose categories are edition 1's tables
	if discipline == ecmwfTables && centre == ecmwf {
		return parameter1(centre, category, number)
	}
	if known, ok := localParameters2[[4]int{centre, discipline, category, number}]; ok {
		return known
	}
	for _, known := range wmoParameters {
		if known.code2 == [3]int{discipline, category, number} {
			return known.parameter
		}
	}
	return other(fmt.Sprintf("parameter %d.%d.%d", discipline, category, number), "")
}
