package grib

import (
	"fmt"
	"time"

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
	// hours is the period of an extreme whose message gives none.
	hours time.Duration
}

const (
	kelvin           = "K"
	metresPerSecond  = "m s**-1"
	kilogramsPerArea = "kg m**-2"
	perSecond        = " s**-1"
)

var (
	temperature   = parameter{name: "t", unit: kelvin, quantity: grid.Temperature}
	windSpeed     = parameter{name: "ws", unit: metresPerSecond, quantity: grid.WindSpeed}
	windU         = parameter{name: "u", unit: metresPerSecond, quantity: grid.WindU}
	windV         = parameter{name: "v", unit: metresPerSecond, quantity: grid.WindV}
	precipitation = parameter{name: "tp", unit: kilogramsPerArea, quantity: grid.Precipitation}
	dewPoint      = parameter{name: "dpt", unit: kelvin, quantity: grid.DewPoint}
	geopotential  = parameter{name: "z", unit: "m**2 s**-2", quantity: grid.Geopotential}
	geoHeight     = parameter{name: "gh", unit: "gpm", quantity: grid.Orography}
	height        = parameter{name: "h", unit: "m", quantity: grid.Orography}
)

func other(name, unit string) parameter { return parameter{name: name, unit: unit} }

// nearSurfaceNames holds ecCodes' names of quantities at their usual height.
var nearSurfaceNames = map[grid.Quantity]string{
	grid.Temperature: "2t", grid.DewPoint: "2d", grid.Humidity: "2r", grid.TemperatureMax: "mx2t", grid.TemperatureMin: "mn2t",
	grid.WindSpeed: "10si", grid.WindU: "10u", grid.WindV: "10v", grid.Orography: "orog",
}

// atGroundToo lists what some centres, such as NCEP, code at the ground though it is not there.
var atGroundToo = map[grid.Quantity]bool{grid.WindGust: true, grid.GustU: true, grid.GustV: true}

func amount(name string, quantity grid.Quantity) parameter {
	return parameter{name: name, unit: kilogramsPerArea, quantity: quantity}
}

func rate(name string, quantity grid.Quantity) parameter {
	return parameter{name: name, unit: kilogramsPerArea, quantity: quantity, isRate: true}
}

func speed(name string, quantity grid.Quantity) parameter {
	return parameter{name: name, unit: metresPerSecond, quantity: quantity}
}

// extreme is one of ECMWF's, whose height is part of it.
func extreme(name, unit string, quantity grid.Quantity, hours time.Duration) parameter {
	return parameter{name: name, unit: unit, quantity: quantity, levelImplied: true, hours: hours}
}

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
	{[3]int{0, 0, 4}, 15, parameter{name: "tmax", unit: kelvin, quantity: grid.TemperatureMax}},
	{[3]int{0, 0, 5}, 16, parameter{name: "tmin", unit: kelvin, quantity: grid.TemperatureMin}},
	{[3]int{0, 0, 6}, 17, dewPoint},
	{[3]int{0, 0, 17}, 0, other("skt", kelvin)},
	{[3]int{0, 1, 0}, 51, other("q", "kg kg**-1")},
	{[3]int{0, 1, 1}, 52, parameter{name: "r", unit: "%", quantity: grid.Humidity}},
	{[3]int{0, 1, 3}, 54, other("pwat", kilogramsPerArea)},
	{[3]int{0, 1, 7}, 59, rate("prate", grid.Precipitation)},
	{[3]int{0, 1, 8}, 61, precipitation},
	{[3]int{0, 1, 9}, 62, amount("ncpcp", grid.LargeScale)},
	{[3]int{0, 1, 10}, 63, amount("acpcp", grid.Convective)},
	{[3]int{0, 1, 11}, 66, other("sde", "m")},
	{[3]int{0, 1, 13}, 65, other("sdwe", kilogramsPerArea)},
	{[3]int{0, 1, 14}, 78, amount("snoc", grid.ConvectiveSnow)},
	{[3]int{0, 1, 15}, 79, amount("snol", grid.LargeScaleSnow)},
	{[3]int{0, 1, 37}, 0, rate("cp", grid.Convective)},
	{[3]int{0, 1, 50}, 0, rate("tsnowp", grid.Snow)},
	{[3]int{0, 1, 52}, 0, rate("tp", grid.Precipitation)},
	{[3]int{0, 1, 53}, 0, rate("sf", grid.Snow)},
	{[3]int{0, 1, 54}, 0, rate("lsp", grid.LargeScale)},
	{[3]int{0, 1, 55}, 0, rate("csf", grid.ConvectiveSnow)},
	{[3]int{0, 1, 56}, 0, rate("lsf", grid.LargeScaleSnow)},
	{[3]int{0, 1, 65}, 0, rate("tirf", grid.Rain)},
	{[3]int{0, 1, 66}, 0, rate("sprate", grid.Snow)},
	{[3]int{0, 1, 67}, 0, rate("fprate", grid.FreezingRain)},
	{[3]int{0, 1, 68}, 0, rate("iprate", grid.IcePellets)},
	{[3]int{0, 1, 73}, 0, rate("hail", grid.Hail)},
	{[3]int{0, 1, 75}, 0, rate("tgrp", grid.Graupel)},
	{[3]int{0, 1, 76}, 0, rate("crr", grid.ConvectiveRain)},
	{[3]int{0, 1, 77}, 0, rate("lsrr", grid.LargeScaleRain)},
	{[3]int{0, 2, 0}, 31, other("wdir", "Degree true")},
	{[3]int{0, 2, 1}, 32, windSpeed},
	{[3]int{0, 2, 2}, 33, windU},
	{[3]int{0, 2, 3}, 34, windV},
	{[3]int{0, 2, 8}, 39, other("w", "Pa s**-1")},
	{[3]int{0, 2, 22}, 0, speed("gust", grid.WindGust)},
	{[3]int{0, 2, 23}, 0, speed("ugust", grid.GustU)},
	{[3]int{0, 2, 24}, 0, speed("vgust", grid.GustV)},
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
	{128, 49}:  extreme("10fg", metresPerSecond, grid.WindGust, 0),
	{128, 51}:  extreme("mx2t24", kelvin, grid.TemperatureMax, 24),
	{128, 52}:  extreme("mn2t24", kelvin, grid.TemperatureMin, 24),
	{128, 121}: extreme("mx2t6", kelvin, grid.TemperatureMax, 6),
	{128, 122}: extreme("mn2t6", kelvin, grid.TemperatureMin, 6),
	{128, 123}: extreme("10fg6", metresPerSecond, grid.WindGust, 6),
	{128, 129}: geopotential,
	{128, 130}: temperature,
	{128, 131}: windU,
	{128, 132}: windV,
	{128, 133}: other("q", "kg kg**-1"),
	{128, 134}: other("sp", "Pa"),
	{128, 142}: {name: "lsp", unit: "m", quantity: grid.LargeScale},
	{128, 143}: {name: "cp", unit: "m", quantity: grid.Convective},
	{128, 151}: other("msl", "Pa"),
	{128, 156}: geoHeight,
	{128, 157}: other("r", "%"),
	{128, 164}: other("tcc", "(0 - 1)"),
	{128, 165}: windU.withLevel(),
	{128, 166}: windV.withLevel(),
	{128, 167}: temperature.withLevel(),
	{128, 168}: dewPoint.withLevel(),
	{128, 172}: other("lsm", "(0 - 1)"),
	{128, 201}: extreme("mx2t", kelvin, grid.TemperatureMax, 0),
	{128, 202}: extreme("mn2t", kelvin, grid.TemperatureMin, 0),
	{128, 207}: windSpeed.withLevel(),
	{128, 228}: {name: "tp", unit: "m", quantity: grid.Precipitation},
	{128, 235}: other("skt", kelvin),
	{228, 2}:   height.withLevel(),
	{228, 26}:  extreme("mx2t3", kelvin, grid.TemperatureMax, 3),
	{228, 27}:  extreme("mn2t3", kelvin, grid.TemperatureMin, 3),
	{228, 28}:  extreme("10fg3", metresPerSecond, grid.WindGust, 3),
	{228, 29}:  speed("i10fg", grid.WindGust).withLevel(),
	{228, 228}: precipitation,
}

const harmonieTable = 253

// harmonieParameters are those that the centres which run HARMONIE add to edition 1's table.
var harmonieParameters = map[int]parameter{
	162: speed("ugst", grid.GustU), 163: speed("vgst", grid.GustV), 228: speed("fg", grid.WindGust),
	181: rate("rain", grid.Rain), 184: rate("snow", grid.Snow), 201: rate("grpl", grid.Graupel),
}

// localParameters1 goes by centre, table and number.
var localParameters1 = map[[3]int]parameter{
	{ncep, 2, 180}:  speed("gust", grid.WindGust),
	{dwd, 201, 102}: amount("RAIN_GSP", grid.LargeScaleRain),
	{dwd, 201, 113}: amount("RAIN_CON", grid.ConvectiveRain),
	{dwd, 201, 132}: amount("GRAU_GSP", grid.Graupel),
	{dwd, 201, 187}: speed("VMAX_10M", grid.WindGust),
}

// localParameters2 goes by centre, discipline, category and number.
var localParameters2 = map[[4]int]parameter{
	{ecmwf, 0, 1, 193}: ecmwfParameters[[2]int{128, 228}],
	{ncep, 2, 0, 192}:  other("soilw", "Proportion"),
}

func parameter1(centre, table, number int) parameter {
	const firstLocalTable = 128
	if known, ok := harmonieParameters[number]; ok && table == harmonieTable {
		return known
	}
	if known, ok := localParameters1[[3]int{centre, table, number}]; ok {
		return known
	}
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
