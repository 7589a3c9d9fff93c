PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PARTS := pyproject.toml trecx/pyproject.toml $(wildcard trecx/plugins/*/pyproject.toml)

.PHONY: install docs demo test lint packaging bench

install: $(INSTALLED)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(RUNNABLE): $(PARTS) | $(BIN)/python
	$(PIP) --editable .
	$(BIN)/python -m compileall -q trecx
	touch $@

$(INSTALLED): $(PARTS) | $(BIN)/python
	$(PIP) --editable ".[dev]"
	$(BIN)/python -m compileall -q trecx
	touch $@ $(RUNNABLE)

demo: $(RUNNABLE)
	mkdir -p demo
	cp tutorial/43NeonFocus.inp demo/
	$(BIN)/trecx run demo/43NeonFocus.inp

test: $(INSTALLED)
	$(BIN)/python -m pytest -q -n 2

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest -q .ci/test_hook_types.py
	PYTHONPATH=.ci $(BIN)/lint-imports --no-cache

packaging: $(INSTALLED)
	$(BIN)/python -m pytest -q .ci/test_packaging.py

bench: $(INSTALLED)
	$(BIN)/python benchmarks/release.py
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/parallel.py
	$(BIN)/python benchmarks/projection.py

docs: $(INSTALLED)
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/prepare.py
	$(BIN)/zensical build --strict --clean
