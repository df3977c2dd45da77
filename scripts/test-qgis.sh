#!/usr/bin/env bash
# Plans the fixture town, and has QGIS draw it with the styles that come with it. Needs Debian or Ubuntu.
# Usage: scripts/test-qgis.sh [PICTURE_FOLDER]
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pictures=$(realpath "${1:-$work}")
cd "$(dirname "$0")/.."
scripts/build-tools.sh
/usr/bin/python3 -c 'import qgis.core' 2>/dev/null || scripts/build-tools.sh no-such-command:python3-qgis
if [[ -z ${PLOWLINE:-} ]]; then
  cargo build --release --locked
  PLOWLINE=${CARGO_TARGET_DIR:-target}/release/plowline
fi
"$PLOWLINE" run pipelines/salt.toml --out "$work/plan" --iterations 500 --set export.crs=input >/dev/null
/usr/bin/python3 scripts/check_qgis.py "$work/plan" "$pictures"
