#!/usr/bin/env bash
# Prints the scores in docs/products.md, from the reference data in ../shared. It uses a database of its own.
set -euo pipefail
cd "$(dirname "$0")/.."
data=../shared/data work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
go build -o "$work/fieldcast" ./cmd/fieldcast
unset DATABASE_URL FIELDCAST_DATABASE_URL

fieldcast() { "$work/fieldcast" --data-dir "$work/$set" "$@"; }

# use SET imports a data set's stations and observations, and forecasts MODEL FILE its forecasts.
use() {
  set=$1
  fieldcast import stations "$data/$set/stations.csv" >/dev/null 2>&1
  fieldcast import observations "$data/$set"/observations.csv* >/dev/null 2>&1
}
forecasts() { fieldcast import forecasts --model "$1" --variable "${3:-temperature}" "$2" >/dev/null 2>&1; }

score() {
  printf '\n%s: %s\n' "$set" "$*"
  fieldcast verify --method auto "$@" 2>/dev/null | grep -E 'stations: [0-9]|^ *auto'
}

use netherlands
forecasts hourly "$data/$set/forecasts.csv"
awk -F, 'NR == 1 || $3 % 6 == 0' "$data/$set/forecasts.csv" >"$work/six-hourly.csv"
forecasts six-hourly "$work/six-hourly.csv"
fieldcast model set six-hourly --timezone UTC >/dev/null
score --model six-hourly --min-pairs 25 --lead "$(seq 7 29 | awk '$1 % 6' | paste -sd,)"
for variable in temperature_min temperature_max; do
  score --model six-hourly --min-pairs 25 --variable $variable --lead 48
done
for lead in 12 14 30; do
  score --model hourly --folds 4 --lead $lead
  score --model hourly --folds 4 --lead $lead --issued-after 11
done

use airports-dewpoint
forecasts gfs "$data/$set/forecasts.csv.gz" dew_point
score --from 2013-01-01

use toulouse
forecasts ecmwf "$data/$set/forecasts.csv.gz"
for model in eccc kma ncmrwf ukmo; do forecasts $model "$data/$set/forecasts-$model.csv.gz"; done
fieldcast model blend five --of ecmwf,eccc,kma,ncmrwf,ukmo >/dev/null
fieldcast model blend two --of ukmo,eccc >/dev/null
for model in ecmwf eccc kma ncmrwf ukmo five two; do score --model $model --from 2020-03-01; done

use sylt
forecasts ensemble "$data/$set/forecasts.csv.gz"
forecasts hres "$data/$set/forecasts-hres.csv.gz"
fieldcast model blend both --of ensemble,hres >/dev/null
for model in ensemble both; do score --model $model --from 2011-01-01; done
