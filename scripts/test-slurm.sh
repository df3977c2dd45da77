#!/usr/bin/env bash
# Runs a study as a job array on a one-node Slurm of its own, and holds it against a plain run. Needs root.
set -euo pipefail
cd "$(dirname "$0")/.."
if [[ -z ${PLOWLINE:-} ]]; then
  scripts/build-tools.sh
  cargo build --release --locked
  export PLOWLINE=${CARGO_TARGET_DIR:-target}/release/plowline
fi
work=$(mktemp -d)
trap 'scripts/local-slurm.sh stop "$work/slurm"; rm -rf "$work"' EXIT
export SLURM_CONF=$work/slurm/slurm.conf
scripts/local-slurm.sh start "$work/slurm"

scripts/submit-study.sh pipelines/siting.toml "$work/on a cluster" 3 --iterations 2000 >/dev/null
for _ in {1..240}; do
  [[ -z $(squeue --noheader) ]] && break
  sleep 0.5
done
"$PLOWLINE" study pipelines/siting.toml --out "$work/plain" --iterations 2000 >/dev/null 2>&1

grep -F '0 scenarios planned' "$work/on a cluster/logs/gather.log"
cmp "$work/on a cluster/study.csv" "$work/plain/study.csv"
for scenario in "$work"/plain/scenarios/*; do
  for route in "$scenario"/trucks/*.geojson; do
    cmp "$route" "$work/on a cluster/${route#"$work/plain/"}"
  done
done
echo "Three shards on Slurm gave the plans of one run."
