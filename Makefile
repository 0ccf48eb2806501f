PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test bench

demo: $(READY)
	$(BIN)/reliability run studies/hdpe_fracture.py --out out/hdpe_fracture

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2

bench: $(READY)
	-$(BIN)/python -m pip install --quiet pystra
	$(BIN)/python -m tests.benchmarks.speed

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@
