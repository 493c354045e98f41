#!/usr/bin/env bash
# Simulates days of sources, blends, updates and retention on two workers that are killed at random.
# Usage: soak.sh [DAYS [SEED]]. From 168 days on it also checks that memory and disk level off.
set -euo pipefail
cd "$(dirname "$0")/.."
go test ./internal/systemtest -v -run '^TestSoak$' -count 1 -timeout 0 -soak-days "${1:-365}" -soak-seed "${2:-1}"
