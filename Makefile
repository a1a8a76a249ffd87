PYTHON ?= python3
BIN := .venv/bin

FLOORS ?= .venv-floors
TESTS ?= -n auto
SEEDS ?= 20

.PHONY: run test test-long lint test-floors bytecode

run: .venv/installed
	$(BIN)/fmsdsl run job_grouping examples/job_grouping.yaml

test: bytecode
	$(BIN)/pytest -q $(TESTS)

# The generated tests alone, each with SEEDS times as many cases. Those of the machine code run again on optimised code.
test-long: bytecode
	FMSDSL_SEEDS=$(SEEDS) $(BIN)/pytest -q -m generated $(TESTS)
	FMSDSL_SEEDS=$(SEEDS) FMSDSL_CHECK_INDICES=0 $(BIN)/pytest -q -m generated $(TESTS) tests/native

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/fmsdsl fmt --check --plugin examples/plugin/fmsdsl_paintshop/__init__.py

# Where Python is told to write none, each process that a test starts would compile every changed module again.
bytecode: .venv/installed
	$(BIN)/python -m compileall -q fmsdsl

# The tests, on the oldest release of each dependency that pyproject.toml allows. The tools are the newest.
test-floors: $(FLOORS)/installed
	$(FLOORS)/bin/pytest -q $(TESTS)

$(FLOORS)/installed: pyproject.toml tests/floors.py
	$(PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python tests/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --disable-pip-version-check --constraint $(FLOORS)/floors.txt --editable ".[dev]"
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	$(BIN)/python -m compileall -q fmsdsl
	touch $@
