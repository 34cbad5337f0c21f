PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
MESSAGES := --locale es --no-location --no-wrap --no-obsolete \
	$(addprefix --ignore=,.venv benchmarks build data dist docs node_modules solver tests)

.PHONY: run install kernels test test-postgres lint messages lock

run: $(INSTALLED)
	@exec $(BIN)/tablero serve --demo $(ARGS)

install: $(INSTALLED) .venv/installed-dev

# Compiled once here, or every process of the tests would do it.
kernels: $(INSTALLED)
	$(BIN)/python -m compileall -q plant scheduling solver tablero
	$(BIN)/python -m tablero.running.warming

# Two processes more than two cores can feed, because the two files of faults mostly wait.
test: install kernels
	$(BIN)/pytest --numprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

test-postgres: install kernels
	$(BIN)/python -m tests.support.services $(BIN)/pytest -m postgres $(ARGS)

lint: install node_modules/.package-lock.json
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint
	DATABASE_URL=sqlite://:memory: $(BIN)/python -m django makemigrations \
		--settings tablero.settings --check --dry-run

# Collects the strings to translate into tablero/locale. Needs GNU gettext.
messages: $(INSTALLED)
	$(BIN)/tablero makemessages $(MESSAGES)
	$(BIN)/tablero makemessages $(MESSAGES) --domain djangojs

# Pins what pyproject.toml asks for. `make lock ARGS=--upgrade` moves the pins forward.
lock: COMPILE = $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command "make lock" $(ARGS)
lock:
	$(COMPILE) pyproject.toml --output-file requirements/run.txt
	$(COMPILE) --group dev --constraint requirements/run.txt --output-file requirements/dev.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Tablero needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Installing the project also compiles its translations.
$(INSTALLED): pyproject.toml requirements/run.txt $(wildcard tablero/locale/*/*/*.po) | $(BIN)/pip
	@echo "Installing Tablero into .venv. The first time, this takes a minute or two."
	@$(BIN)/pip install --quiet --requirement requirements/run.txt --editable .
	@touch $@

.venv/installed-dev: requirements/dev.txt | $(INSTALLED)
	$(BIN)/pip install --quiet --requirement requirements/dev.txt
	@touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund --loglevel=error
