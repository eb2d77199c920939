PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install test lint bench skill

run: install
	$(BIN)/deshielo serve

install: .venv/.has-product

test: .venv/.has-test
	$(BIN)/python -m pytest

bench: .venv/.has-bench
	$(BIN)/python tests/benchmarks/run.py performance $(PARTS)

skill: .venv/.has-bench
	$(BIN)/python tests/benchmarks/run.py skill $(PARTS)

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[geo]"
	touch $@

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
