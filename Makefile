# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs

demo: $(VENV)/.report
	$(BIN)/python -c 'import tspp_frames as t; print(t.datasets.load("liu2020").tspp.summary(t.datasets.load("liu2020_incidence")).iloc[:, :7].to_string())'

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Rewrites the outputs that the README and the docs show.
docs: $(VENV)/.dev
	TSPP_UPDATE_DOCS=1 $(BIN)/python -m pytest -q tests/test_docs.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.report $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
