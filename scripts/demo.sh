#!/usr/bin/env bash
# Builds plowline and plans the fixture town into out/. Arguments go on to `plowline run`.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build-tools.sh
cargo run --release --locked -- run pipelines/plow.toml "$@"
