name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-24.04
    # Ubuntu ships Chromium only as a snap, so the checks run on Debian.
    container: rust:1.95-trixie
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      # .ci/run keeps its build and its Python tools in ~/.cache/plowline.
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/plowline
            /usr/local/cargo/registry
          key: rust-1.95-${{ hashFiles('Cargo.lock', '.cargo/*') }}
      - run: .ci/run
