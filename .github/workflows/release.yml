name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu on offer, since a package needs a C library as new as its builder's.
        os: [ubuntu-22.04, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup default stable
      - if: runner.os == 'Linux'
        run: cargo install --locked cargo-deb
      - run: packaging/build
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: target/packages/*

  windows:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: >-
          apt-get update && apt-get install -y git ca-certificates gcc python3 rustc-web cargo-web rust-web-src
          gcc-mingw-w64-x86-64-win32 nsis zip wine wine64 xvfb xauth xdotool imagemagick unzip procps libgl1
          libgl1-mesa-dri
      - uses: actions/checkout@v4
      - run: packaging/build windows && packaging/test-windows
      - uses: actions/upload-artifact@v4
        with:
          name: windows
          path: target/packages/*

  draft:
    if: github.ref_type == 'tag'
    needs: [package, windows]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes --repo "$GITHUB_REPOSITORY" ./*
        env:
          GH_TOKEN: ${{ github.token }}
