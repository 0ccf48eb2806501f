PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint pytest bench

demo: $(READY)
	$(BIN)/reliability run studies/hdpe_fracture.py --out out/hdpe_fracture

test: $(READY)
	$(MAKE) --no-print-directory -j 2 lint pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2

bench: $(READY)
	-$(BIN)/python -m pip install --quiet pystra
	$(BIN)/python -m tests.benchmarks.speed

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@
