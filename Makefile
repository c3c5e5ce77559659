# Every target first makes the virtual environment, if it is missing or out of date.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := SITEINV_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 8 --dist loadfile

.PHONY: demo test test-docs lint docs bench validate

demo: $(VENV)/.has-demo
	$(BIN)/siteinv demo --out siteinv-demo

test: $(VENV)/.has-test
	$(PYTEST)

# Runs the notebooks, and the commands and snippets of the manual.
test-docs: $(VENV)/.has-dev
	$(PYTEST) --dist load -m manual

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.has-dev
	$(BIN)/python docs/generate.py
	$(BIN)/mkdocs build --strict

bench: $(VENV)/.has-bench
	$(BIN)/python benchmarks/run.py

# The statistical studies that need no outside files. They take about an hour.
validate: $(VENV)/.has-test
	set -e; for study in borehole_coverage samplers survival network_coverage group_delay \
		array_waves finite_differences fuzz_readers; do $(BIN)/python validation/$$study.py; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "siteinv needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter demo,$*),,[$*])'
	@touch $@
