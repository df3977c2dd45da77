#!/usr/bin/env bash
# Runs coverage-guided fuzzing with libFuzzer, on stable Rust. An input that takes 10 s or 2 GB counts as a failure.
# Usage: scripts/fuzz.sh [SECONDS [TARGET...]], where a target is a folder of fuzz/seeds. The default is 600 s on each.
# With 0 seconds it only builds. The inputs that it has grown stay in target/fuzz, and so does any that fails.
set -euo pipefail

# Cargo calls this script in place of rustc for plowline's own code. So only that is instrumented, and
# the dependencies are those of the release build.
if [[ -n ${PLOWLINE_INSTRUMENT:-} ]]; then
  exec "$@" -C passes=sancov-module -C llvm-args=-sanitizer-coverage-level=4 \
    -C llvm-args=-sanitizer-coverage-inline-8bit-counters -C llvm-args=-sanitizer-coverage-pc-table \
    -C llvm-args=-sanitizer-coverage-trace-compares
fi

cd "$(dirname "$0")/.."
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || mapfile -t targets < <(ls fuzz/seeds)
scripts/build-tools.sh
target_dir=${CARGO_TARGET_DIR:-$PWD/target}
work=$target_dir/fuzz
PLOWLINE_INSTRUMENT=1 RUSTC_WORKSPACE_WRAPPER=$PWD/scripts/fuzz.sh CARGO_TARGET_DIR=$work \
  CARGO_BUILD_BUILD_DIR=${CARGO_BUILD_BUILD_DIR:-$target_dir} \
  cargo build --release --locked --config .cargo/test.toml --features fuzz --example fuzz
((seconds)) || exit 0

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
for target in "${targets[@]}"; do
  mkdir -p "$work/corpus/$target"
  TMPDIR=$scratch PLOWLINE_FUZZ_TARGET=$target "$work/release/examples/fuzz" -max_total_time="$seconds" \
    -timeout=10 -rss_limit_mb=2048 -max_len=4096 -len_control=20 -dict="fuzz/dictionaries/$target" \
    -artifact_prefix="$work/$target-" "$work/corpus/$target" "fuzz/seeds/$target" 2>"$work/$target.log" ||
    { tail -n 40 "$work/$target.log" && exit 1; }
  echo "$target: $(grep DONE "$work/$target.log")"
done
