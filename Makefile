# Each target installs what it needs into its own environment. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: report test lint bench accuracy serve

report: $(VENV)/has-core
	$(BIN)/bayes-srgm report sys17

test: $(VENV)/has-test
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks

accuracy: $(VENV)/has-bench
	$(BIN)/python -m benchmarks.forecast_accuracy
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.quadrature_accuracy

serve: $(VENV)/has-app
	$(BIN)/bayes-srgm serve

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
