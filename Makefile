PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary -c constraints.txt -e
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2

.PHONY: run install test test-browser lint manual bench skill calibrations wheel

run: install
	$(BIN)/deshielo serve

install: .venv/.has-product

test: .venv/.has-test
	$(PYTEST) --dist loadfile --ignore tests/browser

test-browser: .venv/.has-test
	$(PYTEST) --dist worksteal tests/browser

bench: .venv/.has-bench
	$(BIN)/python tests/benchmarks/run.py performance $(PARTS)

skill: .venv/.has-bench
	$(BIN)/python tests/benchmarks/run.py skill $(PARTS)

# In an empty workspace, so that no one's own records take the place of the shipped ones.
calibrations: install
	for river in aconcagua choapa mapocho; do \
	  $(BIN)/deshielo calibrate $$river --period 1982-04-01:2000-03-31 --workspace build/empty \
	    --save assets/deshielo_assets/camels_cl/$$river/parameters/Deshielo-1982-2000.toml || exit 1; \
	done

manual: .venv/.has-manual
	$(BIN)/mkdocs build

wheel: | $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

# netCDF4 has no wheel for Apple silicon before macOS 14.
.venv/.has-product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[geo]" || { $(INSTALL) . && echo "Installed without [geo]: elevation models and grids cannot be read."; }
	touch $@

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@
