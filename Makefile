PYTHON ?= python3
BIN := .venv/bin

.PHONY: run install test lint bench skill wheel

run: install
	$(BIN)/deshielo serve

install: .venv/.has-product

test: .venv/.has-test
	$(BIN)/python -m pytest -n 2 --dist loadfile

bench: .venv/.has-bench
	$(BIN)/python tests/benchmarks/run.py performance $(PARTS)

skill: .venv/.has-bench
	$(BIN)/python tests/benchmarks/run.py skill $(PARTS)

wheel: | $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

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
