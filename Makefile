PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Installing compiles no bytecode, since most is never used. So what is used must be allowed to keep its own.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs notebooks test test-thorough test-slow test-release test-long lint

demo: $(VENV)/.package  ## Analyse a simulated experiment; open demo/report.html afterwards
	$(BIN)/bayes-hedge demo --quick --out demo --force

docs: $(VENV)/.docs  ## Build the manual; open build/manual/index.html afterwards
	rm -rf build/manual build/doctrees
	$(BIN)/python -m sphinx -q -W -c docs -d build/doctrees . build/manual

notebooks: $(VENV)/.dev  ## Run the notebooks, and keep their outputs
	$(BIN)/python notebooks/refresh.py

test: $(VENV)/.dev  ## The everyday tests
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

test-thorough: $(VENV)/.dev  ## The scan, the release's outputs, hard fits
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile -m "thorough and not slow and not long"

test-slow: $(VENV)/.dev  ## The manual's examples, browser, cluster, types, a whole verdict
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "slow and not release"

test-release: $(VENV)/.dev  ## The notebooks, the lowest versions, and every counterbalancing in a browser
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m release

test-long: $(VENV)/.dev  ## Statistical checks that need many or large fits
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m long

lint: $(VENV)/.dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm run --silent lint

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

$(BIN)/python:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or newer is needed: make PYTHON=python3.12 ...')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e .
	touch $@

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[docs]"
	touch $@ $(VENV)/.package

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[dev]"
	touch $@ $(VENV)/.package $(VENV)/.docs
