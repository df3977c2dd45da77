#!/usr/bin/env bash
# Runs every test in a debug build, where the search checks each move against a full re-pricing.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build-tools.sh pdftotext:poppler-utils
cargo test --locked "$@"
