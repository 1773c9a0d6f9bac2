PYTHON ?= python3
BIN := .venv/bin
INSTALLED_FROM := pyproject.toml $(wildcard cases/api/*.py)
# Most of an install is spent compiling modules that are never used. Python compiles the rest as it needs them.
INSTALL := $(BIN)/pip install --quiet --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE
TIER := -m "not slow"
LOWEST := .venv/lowest
BENCHMARKS := small_runs noisy_surveys no_reserve reserve rules at_age racing state_space production coast cohorts \
	catch_at_age portfolio
STUDIES := learning-reserve density-ratio production-models coastline catch-at-age portfolio-effects

.PHONY: demo docs test test-all test-lowest benchmarks reproductions clean

demo: .venv/installed
	@folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && cd "$$folder" && \
	for command in example quota reserve table; do \
		echo "$$ seaquota $$command example.toml"; "$(CURDIR)/$(BIN)/seaquota" $$command example.toml || exit; \
	done

# Workers share the cores, so each keeps its linear algebra to one thread.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -q --numprocesses=auto --maxprocesses=4 --dist=loadgroup --no-loadscope-reorder

# mypy runs beside pytest, since neither fills the cores from start to end.
test: .venv/checkers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy & types=$$!; $(PYTEST) $(TIER); tests=$$?; wait $$types && exit $$tests

# The same with the slow tests, which need more libraries and build the manual's site.
test-all: .venv/checkers .venv/manual .venv/peers
	$(MAKE) test TIER=

# The tests, with every library at the lowest version that pyproject.toml declares. TESTS="..." picks some of them.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/floors.txt ".[all,dev]"
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/kernels" $(LOWEST)/bin/pytest -q $(TESTS)

# The manual as a site, which opens from site/index.html. A broken link fails the build.
docs: .venv/manual
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

benchmarks: .venv/installed
	$(INSTALL) ".[benchmarks]"
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

# Every published study at full size. It takes about ten minutes.
reproductions: .venv/installed
	for study in $(STUDIES); do $(BIN)/seaquota reproduce $$study --figures reproductions --overwrite || exit; done

clean:
	rm -rf .venv site

# An editable install copies cases/api, so a change to it needs another install.
.venv/installed: $(INSTALLED_FROM)
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[all]"
	touch $@

.venv/manual: .venv/installed
	$(INSTALL) ".[docs]"
	touch $@

.venv/checkers: $(INSTALLED_FROM)
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[all,test]"
	touch .venv/installed $@

.venv/peers: .venv/checkers
	$(INSTALL) ".[dev]"
	touch $@
