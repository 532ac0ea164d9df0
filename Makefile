PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(shell find gpudecomp -name __init__.py -o -name '*.?pp')

.PHONY: demo test lint bench

demo: .venv/installed-all
	$(BIN)/python examples/demo.py

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 8

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python -m pytest bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Installs the package with one extra, and again whenever the C++ or the list of modules changes.
.venv/installed-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
