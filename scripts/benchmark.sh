#!/usr/bin/env bash
# Measures the figures of docs/performance.md. Run it on an idle machine; all parts take 40 minutes.
# Usage: scripts/benchmark.sh KIT [PART...], where KIT holds cases/, data/ and tools/,
# and a part is an instance set, `peer`, `rules`, `studies`, `exports`, `region` or `reading`.
set -euo pipefail
kit=$(realpath "${1:?usage: scripts/benchmark.sh KIT [PART...]}")
shift
cd "$(dirname "$0")/.."
if [[ -z ${PLOWLINE:-} ]]; then
  scripts/build-tools.sh
  cargo build --release --locked
  PLOWLINE=${CARGO_TARGET_DIR:-target}/release/plowline
fi
scripts/build-tools.sh /usr/bin/time:time
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

tool() { "$kit/tools/py" "$kit/tools/$1.py" "${@:2}"; }
timed() { /usr/bin/time -f '%e s, %M kB at most' "$@"; }
plan() { timed "$PLOWLINE" run "$@" --threads 2 --out "$work/plan" 2>&1 >/dev/null | grep -E '^\[|at most$|^error'; }
audited() {
  plan "$@"
  tool audit "$work/plan" "$work/plan/pipeline.toml"
  grep -F '"completed_s"' "$work/plan/summary.json"
}
instances() { timed "$kit/tools/py" "$kit/tools/bench.py" "$PLOWLINE" "$1" "$2" -- --threads 2 2>&1; }

parts=("$@")
(($#)) || parts=(gdb val mval egl lpr egl-large beijing kw peer rules studies exports region reading)
for part in "${parts[@]}"; do
  echo "== $part"
  case $part in
    gdb) instances "$part" 1 ;;
    val | mval) instances "$part" 3 ;;
    egl | lpr) instances "$part" 10 ;;
    egl-large) instances "$part" 30 ;;
    beijing | kw) instances "$part" 60 ;;
    peer)
      plan "$kit/cases/peer-town.toml" --time-limit 2s
      tool peer "$work/plan" 20
      plan "$kit/cases/peer-city.toml" --time-limit 15s
      tool peer "$work/plan" 300
      ;;
    rules)
      for name in city-plow county-salt city-priorities city-echelon; do
        audited "$kit/cases/$name.toml" --time-limit 30s
      done
      audited "$kit/cases/city-plow.toml" --time-limit 30s --set operation.territories=free
      ;;
    studies)
      audited "$kit/cases/boone-depots.toml" --time-limit 30s
      for name in boone-depots county-salt; do
        timed "$PLOWLINE" study "$kit/cases/$name.toml" --time-limit 30s --threads 2 --out "$work/$name" || (($? == 3))
      done
      ;;
    exports)
      for _ in 1 2 3; do
        plan "$kit/cases/city-plow.toml" --time-limit 10s | tail -n 2
      done
      ;;
    region)
      audited "$kit/data/osm/porto.osm.pbf" --depot -8.560152,41.185260 --trucks 150 --time-limit 60s
      ;;
    reading)
      for _ in 1 2 3; do
        "$PLOWLINE" network "$kit/data/osm/porto.osm.pbf" --threads 2 --out "$work/network" 2>&1 | grep 'Checking and writing'
      done
      ;;
    *) echo "No such part: $part" >&2 && exit 2 ;;
  esac
done
