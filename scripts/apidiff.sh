#!/usr/bin/env bash
# Fails if the exported Go API breaks a program written against the last release.
# It needs apidiff (golang.org/x/exp/cmd/apidiff) on the PATH.
set -euo pipefail
cd "$(dirname "$0")/.."

release=b0d83606852d00b58c161401ca6133fe545184fa # v1
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

git cat-file -e "$release" 2>/dev/null || git fetch --quiet --unshallow
git archive "$release" | tar -x -C "$work"
(cd "$work" && apidiff -m -w released.api "$module")

changes=$(apidiff -m -incompatible "$work/released.api" "$module" 2>"$work/log") || { cat "$work/log"; exit 1; }
# calib.Variable has become an alias, which apidiff takes for another type. No program can tell.
broken=$(sed -e "s|$module/internal/weather\.Variable|Variable|g" -e '/changed from \(.*Variable.*\) to \1$/d' <<<"$changes")
[ -z "$broken" ] || { echo "$broken"; exit 1; }
echo "The exported API is compatible with the release's."
