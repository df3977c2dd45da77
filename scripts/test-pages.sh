#!/usr/bin/env bash
# Lints the scripts, and opens the pages that plowline writes in Chromium.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build-tools.sh chromium:chromium npm:npm
if [[ -z ${PLOWLINE:-} ]]; then
  cargo build --release --locked
  export PLOWLINE=${CARGO_TARGET_DIR:-target}/release/plowline
fi
npm ci --no-audit --no-fund
npx eslint .
npx tsc
node --test tests/browser/*.test.js
