PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-fast lint

run: $(VENV)/installed
	$(BIN)/softroute serve --demo $(FLAGS)

# The tests start many processes, which would each compile the source where bytecode is not written.
# They often wait for those, so it takes four at a time to keep two cores busy.
test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q $(wildcard */softroute*/)
	$(BIN)/pytest --numprocesses=4 --dist=loadgroup $(FLAGS)

test-fast: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses=2 --dist=loadgroup -m 'not slow' $(FLAGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
