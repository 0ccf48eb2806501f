PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

# uv installs several times faster. It does not read pip's settings, so pip takes over where it fails.
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(PIP) $(1)

# Neither compiles what it installs, so let Python keep its bytecode. Otherwise every process compiles SciPy anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint pytest slow docs browser bench floors

demo: $(READY)
	$(BIN)/reliability run studies/fracture_table.py --out out/fracture_table

test: $(READY)
	$(MAKE) --no-print-directory -j 2 pytest lint docs

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: $(READY)
	$(PYTEST) -m "not slow"

# The tests that take many seconds each. CI runs them after `make test`.
slow: $(READY)
	$(PYTEST) -m slow

docs: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --config-file docs/_site/mkdocs.yml

# The reports in headless Chromium, which must be on the PATH; and their LaTeX, if pdflatex is. CI runs them last.
browser: $(READY)
	$(call install,playwright pypdf)
	$(PYTEST) tests/browser/test_pages.py

bench: $(READY)
	-$(call install,pystra)
	$(BIN)/python -m tests.benchmarks.speed

# The tests on the lowest version of each dependency that pyproject.toml allows. Not part of CI.
LOWEST := $(BIN)/uv pip install --quiet --python .venv-floors --resolution lowest-direct -r pyproject.toml
floors: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-floors
	$(LOWEST) --extra dask --extra epanet --extra gis
	$(BIN)/uv pip install --quiet --python .venv-floors --editable . hypothesis pytest pytest-xdist
	OPENBLAS_NUM_THREADS=1 .venv-floors/bin/pytest -q -n 2

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) uv
	$(call install,--editable ".[dev]")
	touch $@
