# Each target sets up what it needs in .venv; none needs root.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check $(PIP_FLAGS)

.PHONY: demo test slow quick coverage mutants soak soak-all soak-search soak-bounds soak-faults compiled lint benchmark figure library vsix clean

demo: $(VENV)/has-cogrt
	$(BIN)/cogrt run examples/mapreduce.abs --placement dedicated --cost

test: $(VENV)/has-test
	$(BIN)/pytest -n auto -m "not slow and not further" $(ARGS)

slow: $(VENV)/has-test
	$(BIN)/pytest -n auto -m "slow or further" $(ARGS)

quick: $(VENV)/has-test
	$(BIN)/pytest -n auto -m "not slow and not further" --most-cases 1 $(ARGS)

coverage: $(VENV)/has-test
	$(BIN)/python -m measuring.branches -n auto -q $(ARGS)

# It reads which tests cover which line from the last `make coverage`.
SEED ?= 0
COUNT ?= 100
mutants: $(VENV)/has-test
	$(BIN)/python -m measuring.mutants --seed $(SEED) --count $(COUNT) $(ARGS)

SEEDS ?= 0:4999
soak: $(VENV)/has-test
	$(BIN)/pytest -n auto -q tests/generated/test_every_way.py --seeds $(SEEDS) $(ARGS)

soak-all: $(VENV)/has-test
	$(BIN)/pytest -n auto -q -m soak --seeds $(SEEDS) $(ARGS)

soak-search: $(VENV)/has-test
	$(BIN)/pytest -n auto -q tests/search/test_pruning.py -k "not larger" --seeds 0:2999 $(ARGS)
	$(BIN)/pytest -n auto -q tests/search/test_pruning.py -k larger --seeds 0:299 $(ARGS)

soak-bounds: $(VENV)/has-test
	$(BIN)/pytest -q -s tests/inference/test_soundness.py -k most_programs --seeds 0:1999 $(ARGS)

soak-faults: $(VENV)/has-test
	$(BIN)/pytest -n auto -q tests/checkpoints/test_faults.py --seeds 0:99 $(ARGS)

compiled: $(VENV)/has-build
	$(BIN)/python setup.py --quiet build_ext --inplace

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/has-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

figure: $(VENV)/has-plot $(VENV)/has-bounds
	$(BIN)/python examples/paper/figure.py

library: $(VENV)/has-cogrt
	$(BIN)/python -m building.library_page

# The extension for VS Code. It needs Node.js 20 or later, with npm.
vsix: editors/vscode/node_modules/has-all
	node editors/vscode/pack.js dist/cogrt.vsix

editors/vscode/node_modules/has-all: editors/vscode/package.json
	cd editors/vscode && npm install --include=dev --no-package-lock --ignore-scripts --no-audit --no-fund
	touch $@

clean:
	rm -rf $(VENV) build *.egg-info cogrt/*.so dist/cogrt.vsix editors/vscode/node_modules editors/vscode/out

$(BIN)/python:
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

# An editable install is not compiled ahead, and start-up is slow where Python may not write its own cache.
# This also compiles the runtime's hot modules. After a change to one, they run as Python until `make compiled`.
$(VENV)/has-cogrt: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	$(BIN)/python -m compileall -q cogrt
	touch $@

# The stem names an extra in pyproject.toml.
$(VENV)/has-%: $(VENV)/has-cogrt
	$(BIN)/python building/extra.py $* > $@.txt
	$(PIP) --requirement $@.txt
	touch $@
