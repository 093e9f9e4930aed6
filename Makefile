# Each target sets up what it needs in .venv; none needs root.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark figure clean

demo: .venv/has-cogrt
	$(BIN)/cogrt run examples/mapreduce.abs --placement dedicated --cost

test: .venv/has-test
	$(BIN)/pytest -n auto $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/has-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

figure: .venv/has-plot
	$(BIN)/python examples/paper/figure.py

clean:
	rm -rf .venv build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install is not compiled ahead, and start-up is slow where Python may not write its own cache.
.venv/has-cogrt: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q cogrt
	touch $@

# The stem names an extra in pyproject.toml.
.venv/has-%: .venv/has-cogrt
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
