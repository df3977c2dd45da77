#!/usr/bin/env bash
# Installs whatever is missing of the tools that build PROJ, and of any `command:package` given.
set -euo pipefail

missing=()
for need in cmake:cmake c++:g++ make:make sqlite3:sqlite3 "$@"; do
  command -v "${need%%:*}" >/dev/null || missing+=("${need##*:}")
done
((${#missing[@]})) || exit 0

echo "Installing: ${missing[*]}" >&2
as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }
if command -v apt-get >/dev/null; then
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}"
elif command -v dnf >/dev/null; then
  missing=("${missing[@]/g++/gcc-c++}")
  as_root dnf install -y "${missing[@]/sqlite3/sqlite}"
elif command -v brew >/dev/null; then
  brew install "${missing[@]}"
else
  echo "No known package manager. Install these, then run this again: ${missing[*]}" >&2
  exit 1
fi
