PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Many tests wait for a server, so one process more than there are cores keeps these busy.
IN_PARALLEL = -n $(shell $(PYTHON) -c "import os; print(min(os.cpu_count() + 1, 4))") --dist worksteal
# The tests start Python many times, and each would otherwise compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long typescript test-stores fuzz wheel lint lint-javascript lowest openapi pins

run: .venv/.run
	$(BIN)/reassign serve

# Each test runs in exactly one of the two.
test: SELECTED = not long
test-long: SELECTED = long
test test-long: .venv/.dev
	$(BIN)/python -c "from reassign.warm_up import warm_up; warm_up()"
	$(BIN)/pytest $(IN_PARALLEL) --forbid-late-kernels -m "$(SELECTED)" $(TESTS)

# REASSIGN_TEST_REDIS names the server program.
test-stores: .venv/.dev
	$(BIN)/pytest $(IN_PARALLEL) -k "not sqlite" \
		tests/faults tests/stored tests/service/test_store_contract.py tests/service/test_set_ups.py

# After this, `make test` also compiles and runs the TypeScript example.
typescript:
	npm --prefix examples/typescript ci --silent

FUZZ_SECONDS ?= 600
fuzz: .venv/.dev
	$(PIP) -c requirements/dev.txt -e ".[fuzz]"
	$(BIN)/python -m tests.fuzz $(FUZZ_SECONDS)

# Build the wheel, install it as a user would, and check that it compiles nothing.
wheel: .venv/.dev
	rm -rf dist
	$(BIN)/uv build --quiet --wheel --python $(BIN)/python
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-wheel
	$(BIN)/uv pip install --quiet --python .venv-wheel --constraints requirements/run.txt dist/*.whl
	.venv-wheel/bin/python -m tests.shipping.installed

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ESLint and tsc, on the console's modules that .ci/javascript/tsconfig.json lists.
lint-javascript:
	npm --prefix .ci/javascript ci --silent
	npm --prefix .ci/javascript run --silent lint

# Serve with each direct dependency at its lower bound. The kernels that `make test` compiled are used again.
lowest: .venv/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable .
	.venv-lowest/bin/python -m tests.lower_bounds

openapi: .venv/.run
	$(BIN)/python openapi/generate.py

PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins: .venv/.dev
	$(PIN) -o requirements/run.txt
	$(PIN) --extra dev -c requirements/run.txt -o requirements/dev.txt

.venv/.%: requirements/%.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: make PYTHON=...')"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) -r $<
	$(PIP) --no-deps -e .
	touch $@
