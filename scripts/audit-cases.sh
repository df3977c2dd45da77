#!/usr/bin/env bash
# Plans real maps and holds each plan against an outside audit.
# Usage: scripts/audit-cases.sh KIT, where KIT holds cases/, data/ and tools/.
set -euo pipefail
kit=$(realpath "${1:?usage: scripts/audit-cases.sh KIT}")
cd "$(dirname "$0")/.."
scripts/build-tools.sh
cargo build --release --locked
plowline=${CARGO_TARGET_DIR:-target}/release/plowline
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

audit() {
  echo "== $*"
  "$plowline" run "$@" --out "$work/plan" --time-limit 5s >"$work/log" 2>&1 || { cat "$work/log"; return 1; }
  "$kit/tools/py" "$kit/tools/audit.py" "$work/plan" "$work/plan/pipeline.toml"
}

for name in town-plow city-plow peer-town peer-city city-priorities city-echelon county-salt boone-depots; do
  audit "$kit/cases/$name.toml"
done
audit "$kit/cases/city-plow.toml" --set siting.open=3 --set siting.candidates=junctions
audit "$kit/data/shapefiles/guelph-on/Streets.shp" --depot -80.240936,43.531327 --trucks 12
for map in "$kit"/data/osm/*.osm.gz "$kit"/data/shapefiles/*/*.shp "$kit"/data/shapefiles/*/Snow*.zip; do
  "$plowline" init "$map" >"$work/$(basename "$map").toml"
  audit "$work/$(basename "$map").toml"
done
