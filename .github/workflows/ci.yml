name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # The board's boot files come from the machine's Debian mirror.
    container:
      image: debian:bookworm
      options: --init
    steps:
      - name: Install what a bare Debian lacks
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git make python3
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v4
        with:
          # The compatibility tests read the released examples from the history.
          fetch-depth: 0
      - run: .ci/run
