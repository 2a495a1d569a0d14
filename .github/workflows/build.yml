name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Ubuntu that is not deprecated, so that the package runs with an older C library.
        system: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 120
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      - run: cargo fmt --check
      - run: cargo clippy --locked --workspace --all-targets -- -D warnings
      - run: cargo test --locked
      - name: Test Bluetooth, the check and the real window against the fakes
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --no-install-recommends -y dbus xvfb xdotool libxkbcommon-x11-0 libxcursor1 \
            libxi6 libxrandr2 libgl1 libegl1 libgl1-mesa-dri
          cargo test --locked -- --ignored --test-threads=1 bluetooth:: check:: mishaps:: real_window::
      - run: cargo install --locked --features cli cargo-about@0.9.3
      - run: scripts/release
      - uses: actions/upload-artifact@v4
        with:
          name: inkband-${{ runner.os }}
          path: dist/
