PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
# Tests start many interpreters, each of which would otherwise compile every library again.
unexport PYTHONDONTWRITEBYTECODE
# The tests already fill every core.
test slow manual covering intervals: export OPENBLAS_NUM_THREADS := 1
PARALLEL := --numprocesses logical --maxprocesses 4 --dist worksteal

.PHONY: demo test slow lint bench manual docs covering intervals generated package lowest

demo: .venv/.run
	$(BIN)/sigsim run sigsim/templates/neighbourhood.toml --out demo-results

test: .venv/.test
	$(BIN)/python -m pytest -q $(PARALLEL) -m "not slow"

slow: .venv/.test
	$(BIN)/python -m pytest -q $(PARALLEL) -m slow

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# PART names files of benchmarks/, as in PART="sources startup". ONLY picks among their tests, as in ONLY=pulses.
PART ?= engine links coding sources everyday receiver startup targets aggregation solve peers
bench: .venv/.bench
	$(BIN)/python -m pytest -qq --benchmark-quiet -k "$(ONLY)" $(PART:%=benchmarks/test_%.py)

manual: .venv/.test
	$(BIN)/python -m pytest -q $(PARALLEL) tests/manual/check_manual.py tests/released/check_examples.py

# The manual as a site, in site/, and its notebook.
docs: .venv/.docs
	$(BIN)/python -m mkdocs build --strict
	$(BIN)/python -m pytest -q tests/manual/check_notebook.py

covering: .venv/.test
	$(BIN)/python -m pytest -q $(PARALLEL) tests/reference/check_all.py

intervals: .venv/.test
	$(BIN)/python -m pytest -q -rP $(PARALLEL) tests/sigsim/solving/check_intervals.py

# The files that follow from the registries, the tables of keys and the docstrings.
generated: .venv/.run
	$(BIN)/python -m sigsim.manual.generate .

package:
	PYTHON=$(PYTHON) bash .ci/package

# The tests, with every runtime dependency at its lower bound. TESTS picks some of them.
lowest: $(LOWEST)/.test
	$(LOWEST)/bin/python -m pytest -q $(PARALLEL) $(TESTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/.test .venv/.lint .venv/.bench .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@

$(LOWEST)/.test: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/bounds.txt --editable ".[test]"
	touch $@
