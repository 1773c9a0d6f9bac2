PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
BENCHMARKS := no_reserve noisy_surveys reserve small_runs rules production coast catch_at_age portfolio
STUDIES := learning-reserve density-ratio production-models coastline catch-at-age portfolio-effects

.PHONY: demo test test-lowest benchmarks reproductions clean

demo: .venv/installed
	@folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && cd "$$folder" && \
	for command in example quota reserve table; do \
		echo "$$ seaquota $$command example.toml"; "$(CURDIR)/$(BIN)/seaquota" $$command example.toml || exit; \
	done

test: .venv/checkers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4 --dist=loadfile

# The tests, with every library at the lowest version that pyproject.toml declares. TESTS="..." picks some of them.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/floors.txt ".[all,dev]"
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/kernels" $(LOWEST)/bin/pytest -q $(TESTS)

benchmarks: .venv/installed
	$(BIN)/pip install --quiet --editable ".[benchmarks]"
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

# Every published study at full size. It takes about ten minutes.
reproductions: .venv/installed
	for study in $(STUDIES); do $(BIN)/seaquota reproduce $$study --figures reproductions --overwrite || exit; done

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
