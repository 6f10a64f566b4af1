name: Test

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        # The newest is the last for which every pin of requirements.txt has a wheel.
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install -r requirements.txt -e .
      # Their tests are skipped elsewhere. The runner has Chrome already.
      - name: Install LaTeX and stormpy
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends texlive-latex-recommended texlive-fonts-recommended
          python -m pip install -c requirements.txt -e ".[prism]"
      - name: Lint
        if: runner.os == 'Linux' && matrix.python == '3.11'
        run: ruff check . && ruff format --check . && mypy
      - name: Test
        run: pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile
        env:
          PYTHONUTF8: "1" # for the tests' own files; the next step has the system's encoding
      - name: Run the notebooks and build the site
        if: ${{ !cancelled() }}
        run: derive run && derive site --results results
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: figures-${{ matrix.os }}-${{ matrix.python }}
          path: results/*/figures/
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() && runner.os == 'Linux' && matrix.python == '3.11' }}
        with:
          name: site
          path: site/
