PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-benchmark

.PHONY: book test lint lab benchmark lock

book: .venv/installed
	rm -rf _build
	$(BIN)/randpde build --out _build/html

test: .venv/installed
	$(BIN)/pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/installed
	$(BIN)/jupyter lab book

benchmark: $(PEERS)/installed
	$(PEERS)/bin/python tests/benchmarks/run.py

# Needs uv. It resolves one file for every supported Python and platform.
lock:
	{ echo '# The whole environment. `make lock` writes this file from pyproject.toml.'; echo '-e .'; \
	  uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate \
	  --extra dask --extra lab --extra test; } > requirements.new
	mv requirements.new requirements.txt

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

# The peers get their own environment, since they need other versions of some packages.
$(PEERS)/installed: pyproject.toml
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet -e '.[benchmark]'
	touch $@
