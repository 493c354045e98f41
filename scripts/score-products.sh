#!/usr/bin/env bash
# Prints the scores in docs/products.md, from the reference data in ../shared. It uses a database of its own.
set -euo pipefail
cd "$(dirname "$0")/.."
data=../shared/data/netherlands
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
go build -o "$work/fieldcast" ./cmd/fieldcast
unset DATABASE_URL FIELDCAST_DATABASE_URL

fieldcast() { "$work/fieldcast" --data-dir "$work/data" "$@"; }

score() {
  printf '\n%s\n' "$*"
  fieldcast verify --method auto "$@" 2>/dev/null | grep -E 'stations: [0-9]|^ *auto'
}

awk -F, 'NR == 1 || $3 % 6 == 0' "$data/forecasts.csv" >"$work/six-hourly.csv"
{
  fieldcast import stations "$data/stations.csv"
  fieldcast import observations "$data/observations.csv"
  fieldcast import forecasts --model hourly --variable temperature "$data/forecasts.csv"
  fieldcast import forecasts --model six-hourly --variable temperature "$work/six-hourly.csv"
  fieldcast model set six-hourly --timezone UTC
} >/dev/null

score --model six-hourly --min-pairs 25 --lead "$(seq 7 29 | awk '$1 % 6' | paste -sd, -)"
for variable in temperature_min temperature_max; do
  score --model six-hourly --min-pairs 25 --variable $variable --lead 48
done
for lead in 12 14 30; do
  score --model hourly --folds 4 --lead $lead
  score --model hourly --folds 4 --lead $lead --issued-after 11
done
