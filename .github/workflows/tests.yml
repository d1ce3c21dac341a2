name: tests

on: [push, pull_request]

permissions:
  contents: read

env:
  OMP_NUM_THREADS: 1
  OPENBLAS_NUM_THREADS: 1

# The real data are not in the repository, so the tests that need them skip here. .ci/run runs them.
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12", "3.13"]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install ".[test]"
      - run: python -m pytest -n auto

  cmdstan:
    runs-on: ubuntu-latest
    env:
      NERKA_REQUIRE_CMDSTAN: 1
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install ".[test]"
      - run: conda create -y -p "$RUNNER_TEMP/cmdstan" --override-channels -c conda-forge "cmdstan<2.40"
      - run: conda run --no-capture-output -p "$RUNNER_TEMP/cmdstan" "$(which python)" -m pytest -n auto

  lowest-versions:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv && uv venv
      - run: uv pip install --resolution lowest-direct -r pyproject.toml --extra test
      - run: uv pip install --no-deps .
      - run: .venv/bin/python -m pytest -n auto

  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install ".[dev]"
      - run: ruff check . && ruff format --check . && mypy --strict src && lint-imports
      - run: mkdocs build --strict --site-dir "$RUNNER_TEMP/site"
