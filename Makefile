PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(wildcard sdp/*.py policies/*/*.py)

.PHONY: demo test benchmarks clean

demo: .venv/compiled
	@folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && cd "$$folder" && \
	for command in example quota reserve table; do \
		echo "$$ seaquota $$command example.toml"; "$(CURDIR)/$(BIN)/seaquota" $$command example.toml || exit; \
	done

test: .venv/checkers .venv/compiled
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q

benchmarks: .venv/compiled
	$(BIN)/pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python benchmarks/no_reserve.py
	$(BIN)/python benchmarks/reserve.py
	$(BIN)/python benchmarks/small_runs.py
	$(BIN)/python benchmarks/rules.py
	$(BIN)/python benchmarks/production.py
	$(BIN)/python benchmarks/coast.py
	$(BIN)/python benchmarks/catch_at_age.py
	$(BIN)/python benchmarks/portfolio.py

clean:
	rm -rf .venv

# An editable install copies cases/api, so a change to it needs another install.
.venv/installed: pyproject.toml $(wildcard cases/api/*.py)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[all]"
	touch $@

.venv/checkers: .venv/installed
	$(BIN)/pip install --quiet --editable ".[all,dev]"
	touch $@

# Numba's cache misses a change to a function that a kernel calls in another file.
.venv/compiled: .venv/installed $(SOURCES)
	find sdp policies -name '*.nb[ic]' -delete
	touch $@
