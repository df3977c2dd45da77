#!/usr/bin/env bash
# Runs the tests, with plowline's debug checks on. Arguments go on to `cargo test`.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build-tools.sh pdftotext:poppler-utils

# The compiled dependencies are shared with the release build. The program that is built for the
# tests is slow, so it goes to a folder of its own and does not replace target/release/plowline.
target=${CARGO_TARGET_DIR:-$PWD/target}
export CARGO_BUILD_BUILD_DIR=${CARGO_BUILD_BUILD_DIR:-$target}
export CARGO_TARGET_DIR=$target/checked
cargo test --release --locked --config .cargo/test.toml "$@"
