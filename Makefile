PYTHON ?= python3
BIN := .venv/bin

.PHONY: verify test test-long lint docs

# The main job: prove 7/3 for all sizes, test it on samples, and report on WGR and the baselines.
verify: .venv/installed
	$(BIN)/pctsp-exact prove --algorithm wgr --size all --certificate results/wgr.smt2
	$(BIN)/pctsp-exact verify --algorithm wgr
	$(BIN)/pctsp-exact bench benchmarks/experiments/quick.toml --out results/quick
	$(BIN)/pctsp-exact report results/quick

# The tests start many processes, and some systems keep Python from caching its bytecode.
test: MARKS = not long
test-long: MARKS = long
test test-long: .venv/installed-dev
	$(BIN)/python -m compileall -q pctsp_exact
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m "$(MARKS)"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site/index.html.
docs: .venv/installed-docs
	$(BIN)/python docs/write_reference.py
	$(BIN)/sphinx-build -q -E --fail-on-warning docs build/site

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[testing]"
	touch $@

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[docs]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ .venv/installed
