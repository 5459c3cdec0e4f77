PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-fast lint catalogues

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

# Brings each language's catalogue up to date with the texts of the pages on phones.
CATALOGUES := pages/phones/catalogues
catalogues: $(VENV)/installed-dev
	cd api/softroute_api && texts=$$(mktemp) && babel=$(abspath $(BIN))/pybabel && \
	$$babel -q extract -F $(CATALOGUES)/babel.cfg --add-location=file --project=softroute -o $$texts . && \
	for file in $(CATALOGUES)/*.po; do \
		$$babel -q update --ignore-obsolete --ignore-pot-creation-date -w 110 -i $$texts -o $$file -l $$(basename $$file .po); \
	done && rm $$texts

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
