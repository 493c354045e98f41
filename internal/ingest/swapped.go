package ingest

import "github.com/fieldcast/fieldcast/geostat"

func (t *tableImport) warnIfSwapped([]geostat.LatLon) {}
