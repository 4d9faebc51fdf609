name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:
    inputs:
      publish-playground:
        description: Publish the playground to GitHub Pages
        type: boolean
        default: false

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
      - uses: actions/upload-pages-artifact@v4
        with:
          path: target/web

  packages:
    strategy:
      fail-fast: false
      matrix:
        # Not the latest Ubuntu, because the binary needs at least the glibc that built it.
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      # The tests' expected texts have LF line endings.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: go install github.com/nats-io/nats-server/v2@v2.10.29
      - run: tests/run rust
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
            target/lazuli-*.vsix

  release:
    if: github.ref_type == 'tag'
    needs: [test, packages]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: lazuli-*
          merge-multiple: true
      - name: Attach the packages to the release of this tag
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" lazuli-* --clobber

  playground:
    if: inputs.publish-playground
    needs: test
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
