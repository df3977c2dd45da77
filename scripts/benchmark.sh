#!/usr/bin/env bash
# Measures the figures of docs/performance.md. Run it on an idle machine; all parts take 90 minutes.
# Usage: scripts/benchmark.sh KIT [PART...], where KIT holds cases/, data/ and tools/,
# and a part is an instance set, `peer`, `methods`, `grasp`, `exact`, `rules`, `studies`, `exports`, `routes`, `region`, `tenfold`, `reading`, `growth` or `limits`.
# PLOWLINE names a program that is already built, and THREADS replaces the two threads of a search.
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
plan() { timed "$PLOWLINE" run "$@" --threads "${THREADS:-2}" --out "$work/plan" 2>&1 >/dev/null | grep -E '^\[|at most$|^error'; }
audited() {
  plan "$@"
  tool audit "$work/plan" "$work/plan/pipeline.toml"
  grep -F '"completed_s"' "$work/plan/summary.json"
}
instances() { timed "$kit/tools/py" "$kit/tools/bench.py" "$PLOWLINE" "$1" "$2" -- --threads "${THREADS:-2}" "${@:3}" 2>&1; }
beside_default() {
  local pipeline=$1 method
  for method in "" "${@:2}"; do
    echo "-- $(basename "$pipeline") ${method:-default}"
    audited "$pipeline" --time-limit 10s --export geojson,shapefile --set operation.territories=free ${method:+--method "$method"}
  done
}

parts=("$@")
(($#)) || parts=(gdb val mval egl lpr egl-large beijing kw peer methods grasp exact rules studies exports routes region tenfold reading growth limits)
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
    methods)
      beside_default "$kit/cases/county-salt.toml" augment-merge
      THREADS=2 audited "$kit/cases/boone-depots.toml" --time-limit 30s --set operation.territories=free --method postman-split
      beside_default "$kit/cases/peer-town.toml" grasp-annealing
      beside_default "$kit/cases/city-priorities.toml" class-by-class cluster-first
      beside_default "$kit/cases/city-echelon.toml" alns
      for vertices in 42 180 300; do
        python3 scripts/make_grid.py "$vertices" "$work/grid"
        beside_default "$work/grid/grid.toml" alns
      done
      ;;
    grasp)
      for set in gdb val mval; do instances "$set" 5 --method grasp-annealing; done
      instances egl 20 --method grasp-annealing
      ;;
    exact) for set in gdb val mval egl; do instances "$set" 10 --method exact; done ;;
    rules)
      for name in city-plow county-salt city-priorities city-echelon; do
        audited "$kit/cases/$name.toml" --time-limit 30s
      done
      audited "$kit/cases/city-plow.toml" --time-limit 30s --set operation.territories=free
      ;;
    studies)
      for seed in 0 1 2; do
        audited "$kit/cases/boone-depots.toml" --time-limit 30s --seed "$seed"
      done
      for name in boone-depots county-salt; do
        timed "$PLOWLINE" study "$kit/cases/$name.toml" --time-limit 30s --threads 2 --out "$work/$name" || (($? == 3))
      done
      ;;
    exports)
      for _ in 1 2 3; do
        plan "$kit/cases/city-plow.toml" --time-limit 10s | tail -n 2
      done
      ;;
    routes)
      city=$kit/cases/city-plow.toml
      plan "$city" --time-limit 10s --export gpx
      python3 scripts/tracks.py roughen "$work/plan" "$work/rough"
      timed "$PLOWLINE" check "$city" "$work/rough" --export geojson --out "$work/checked" 2>&1 | tail -n 1 || true
      python3 scripts/tracks.py score "$work/plan" "$work/checked"
      timed "$PLOWLINE" replan "$city" "$work/plan" --at 80min --lose plow-03,plow-11 --close 'Hawthorne Bridge' \
        --time-limit 5s --out "$work/storm" 2>&1 | grep -E 'Last return|changed hands|^shortfall|at most$'
      # The audit knows no lost trucks, and must find only that those two do not come home.
      tool audit "$work/storm" "$work/storm/pipeline.toml" || true
      ;;
    region) audited "$kit/cases/region-salt.toml" --time-limit 60s ;;
    tenfold)
      python3 scripts/make_region.py 740000 "$work/region"
      plan "$work/region/region.toml" --time-limit 60s --export shapefile,gpkg,gpx,cues,report
      ;;
    reading)
      for _ in 1 2 3; do
        "$PLOWLINE" network "$kit/data/osm/porto.osm.pbf" --threads 2 --out "$work/network" 2>&1 | grep 'Checking and writing'
      done
      ;;
    growth) for measure in memory time; do python3 scripts/measure_growth.py "$PLOWLINE" "$measure"; done ;;
    limits) python3 scripts/try_limits.py "$PLOWLINE" ;;
    *) echo "No such part: $part" >&2 && exit 2 ;;
  esac
done
