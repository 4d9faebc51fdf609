name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      # Ubuntu's own Chromium is a snap.
      CHROMIUM: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: .ci/run

  packages:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu on offer, because the binary needs at least the glibc that built it.
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: packages/archive
      - run: editors/vscode/build
      - name: Run the packaged servers
        run: |
          for server in target/archive/*/bin/lazuli* target/vscode-extension/server/lazuli*; do
            "$server" check examples
            test "$("$server" eval examples/tour.lzl -e 'factorial 20')" = 2432902008176640000
          done
      - uses: actions/upload-artifact@v6
        with:
          name: lazuli-${{ runner.os }}-${{ runner.arch }}
          if-no-files-found: error
          path: |
            target/lazuli-*.tar.gz
            target/lazuli-*.zip
            target/lazuli.vsix
