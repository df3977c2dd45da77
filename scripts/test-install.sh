#!/usr/bin/env bash
# Installs the last commit from a git URL and from its package. Each program must then plan a map from
# an empty folder, with the build tree gone and PROJ_DATA pointing at a stale database.
# This compiles PROJ. BUILT names a target directory to take over, which saves that; it is deleted.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build-tools.sh
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${BUILT:-$work/target}

git clone --quiet . "$work/source"
cargo install --quiet --locked --git "file://$work/source" --root "$work/git" plowline
(cd "$work/source" && cargo package --quiet --locked --no-verify)
tar -xf "$CARGO_TARGET_DIR"/package/plowline-*.crate -C "$work"
cargo install --quiet --locked --path "$work"/plowline-*/ --root "$work/package"

mkdir "$work/maps" "$work/stale"
cp fixtures/town.* "$work/maps"
sqlite3 "$work/stale/proj.db" "CREATE TABLE metadata (key, value);
  INSERT INTO metadata VALUES ('DATABASE.LAYOUT.VERSION.MAJOR', 1), ('DATABASE.LAYOUT.VERSION.MINOR', 0)"
rm -rf "$CARGO_TARGET_DIR" "$work/source" "$work"/plowline-*/

for way in git package; do
  mkdir "$work/$way/empty"
  cd "$work/$way/empty"
  PROJ_DATA=$work/stale ../bin/plowline run "$work/maps/town.shp" --depot -89.8893,44.9515 --trucks 2 --time-limit 1s >log 2>&1 ||
    { cat log && exit 1; }
  test -s out/sheets.pdf
  echo "Installed from the $way: a plan was written."
done
