#!/usr/bin/env bash
# Runs the benchmarks behind docs/speed.md: those of the named groups, or all.
# Peers are measured where they are installed (Debian: wrk r-cran-gstat python3-mapscript
# gdal-bin libeccodes-tools), and the reference data is read from ../shared.
set -euo pipefail
cd "$(dirname "$0")/.."

bench() {
  local package=$1 pattern=$2
  shift 2
  go test "$package" -v -run '^$' -bench "$pattern" -timeout 2h "$@" | grep -Ev '^(go(os|arch):|pkg:|PASS|Benchmark\S*$)'
}

groups=(fit rain history kriging tiles http import demo size tenfold stations run derived forecast catalog region memory)
[ $# -gt 0 ] || set -- "${groups[@]}"
for group; do
  case $group in
  fit) bench ./calib '^Benchmark(Pooled)?Fit$/(pnw|emos|bma|gma)' -cpu 1 -count 5 ;;
  rain) bench ./calib 'RainAgainstTemperature' -cpu 1 ;;
  history) bench ./internal/training 'Publish$' -benchtime 1x ;;
  kriging) bench ./geostat 'Krige16384Places' -cpu 1 ;;
  tiles) bench ./handlers '^Benchmark(Tiles|Area)$' -count 3 ;;
  http) for _ in 1 2 3; do bench ./cmd/fieldcast 'HTTP$'; done ;;
  import)
    bench ./cmd/fieldcast 'ImportObservations' -benchtime 1x
    bench ./internal/modelgrid 'ImportGlobalEnsemble' -benchtime 1x
    bench ./internal/formats/grib 'Decode'
    ;;
  demo) bench ./internal/demo 'Start$' -benchtime 1x ;;
  size) bench ./internal/demo 'PaperSize' -benchtime 1x ;;
  tenfold) bench ./internal/demo 'TenTimesTheSize' -benchtime 1x ;;
  stations) bench ./internal/demo '^BenchmarkStations$' -benchtime 1x ;;
  run) bench ./internal/demo 'WholeRun' -benchtime 1x ;;
  derived) bench ./internal/demo 'Derived$' -benchtime 1x ;;
  forecast) bench ./handlers '^BenchmarkForecast$' ;;
  catalog) bench ./internal/catalog 'Refresh$' ;;
  region) bench ./cmd/fieldcast 'RegionDownload$' -benchtime 1x ;;
  memory) bench ./cmd/fieldcast 'TenMinutesOfLoad' ;;
  *)
    echo "there is no group $group: use any of ${groups[*]}" >&2
    exit 2
    ;;
  esac
done
