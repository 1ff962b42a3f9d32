# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
REVISION ?= HEAD
PLAN := datasets/simulated_plan.toml

.PHONY: demo test test-oldest lint docs site validation bench net mutation

demo: $(VENV)/.report
	$(BIN)/tspp summary $(PLAN)
	mkdir -p build
	$(BIN)/tspp report $(PLAN) -o build/report.html

# Many tests start a process, and each would compile the package if Python may not save that.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q tspp_frames
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

# uv, unlike pip, can choose the lowest version of each direct dependency.
test-oldest: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install --quiet --python .venv-oldest --resolution lowest-direct --editable ".[dev]"
	.venv-oldest/bin/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Rewrites the outputs, pictures and generated tables of the README and the docs.
docs: $(VENV)/.dev
	TSPP_UPDATE_DOCS=1 $(BIN)/python -m pytest -q tests/test_docs.py

site: $(VENV)/.site
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx -q --fail-on-warning -c docs/site -d build/doctrees docs build/site
	@echo "Open build/site/index.html"

validation: $(VENV)/.dev
	$(BIN)/python -m tests.calibration.run

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.run

mutation: $(VENV)/.mutation
	$(BIN)/python -m tests.mutation.run

# Holds the working tree to the results of REVISION, for a change that should alter none.
net: $(VENV)/.dev
	$(BIN)/python -m tests.net.run $(REVISION)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.report $(VENV)/.dev $(VENV)/.site $(VENV)/.mutation: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
