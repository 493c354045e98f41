#!/bin/sh
# Prints every figure in docs/scores.md, from the data sets in ../shared/data, and fails if auto
# misses a target. An argument picks data sets by a pattern, such as 'germany|pnw'.
set -eu
cd "$(dirname "$0")/.."
if [ $# -gt 0 ]; then
  exec go test ./calib -v -count 1 -timeout 2h -run "^TestScoresOf/$1" -all-scores
fi
exec go test ./calib -v -count 1 -timeout 2h -run '^TestScoresOf|ScoresAsThePeer|Urban|Useless|LocalKriging' -all-scores
