name: Test

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      # The runner has Chrome already. Without LaTeX, its tests would be skipped.
      - name: Install LaTeX
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends texlive-latex-recommended texlive-fonts-recommended
      - run: make test
      - name: Run the notebooks and build the site
        if: ${{ !cancelled() }}
        run: make site
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: figures
          path: results/*/figures/
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: site
          path: site/
