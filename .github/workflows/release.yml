# A tag such as v0.2.0 builds a wheel for each system, tries it, and attaches it to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --strip --out dist
          manylinux: "2_28"
          rust-toolchain: stable
      - run: python testsuite/try_wheel.py dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist

  # GMP's build needs a POSIX shell, so this one uses the GNU toolchain of MSYS2.
  windows-wheel:
    runs-on: windows-2025
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: msys2/setup-msys2@v2
        with:
          msystem: MINGW64
          install: diffutils make mingw-w64-x86_64-gcc
          path-type: inherit
      - shell: msys2 {0}
        run: |
          rustup default stable-x86_64-pc-windows-gnu
          python -m pip install 'maturin>=1.9,<2'
          python -m maturin build --release --strip --out dist
      - run: python testsuite/try_wheel.py dist
      - uses: actions/upload-artifact@v4
        with:
          name: windows
          path: dist

  release:
    if: github.ref_type == 'tag'
    needs: [wheel, windows-wheel]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Check that the tag is the wheels' version
        run: ls "dist/bitan-${GITHUB_REF_NAME#v}-"*.whl
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
