PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 8
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(shell find gpudecomp -name __init__.py -o -name '*.?pp')

.PHONY: demo test lint bench test-clang test-oldest test-arm

demo: $(VENV)/installed-all
	$(BIN)/python examples/demo.py

# One process cannot have both a GPU and the software device, so a machine with a GPU runs twice.
test: $(VENV)/installed-dev
	$(PYTEST)
	@if $(BIN)/python -c 'from tests.cuda.device import has_real_gpu; exit(not has_real_gpu())'; then \
		$(PYTEST) --software-device -m software_device; fi

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/installed-dev
	$(BIN)/python -m pytest bench

# Other builds, each in a folder of its own. For another Python: make test PYTHON=... VENV=build/...
test-clang:
	CXX=clang++ GPUDECOMP_REQUIRE_NATIVE=1 $(MAKE) test VENV=build/clang

test-oldest:
	$(MAKE) test VENV=build/oldest PINS="numpy==2.1.0 scipy==1.14.0 lazy-loader==0.4"

test-arm:
	.ci/arm

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installs the package with one extra, and again whenever the C++ or the list of modules changes.
$(VENV)/installed-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]" $(PINS)
	@touch $@
