PYTHON ?= python3
BIN := .venv/bin
SCRIPT := .ci/script
ARGS ?=

.PHONY: run test lint browser bench accuracy pins

run: .venv/installed
	$(BIN)/ramanem serve $(ARGS)

test: .venv/installed-script browser
	$(BIN)/pytest $(ARGS)

lint: .venv/installed-script
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/node $(SCRIPT)/node_modules/eslint/bin/eslint.js --config $(SCRIPT)/eslint.config.mjs assets
	$(BIN)/node $(SCRIPT)/node_modules/typescript/bin/tsc --project $(SCRIPT)

browser: .venv/installed-dev
	bash .ci/get-browser

bench: accuracy browser
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.service

accuracy: .venv/installed-dev .venv-peers/installed
	$(BIN)/python -m benchmarks.accuracy $(ARGS)
	$(BIN)/python -m benchmarks.rough $(ARGS)
	$(BIN)/python -m benchmarks.days $(ARGS)

# Needs uv. Run it after changing the dependencies in pyproject.toml.
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
pins:
	$(PIN) -o requirements.txt
	$(PIN) --all-extras --constraint requirements.txt -o tests/requirements.txt

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("ramanem needs Python 3.11 or newer; try make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed tests/requirements.txt
	$(BIN)/pip install --quiet -r tests/requirements.txt
	touch $@

# Node.js comes with the development requirements.
.venv/installed-script: .venv/installed-dev $(SCRIPT)/package-lock.json
	cd $(SCRIPT) && PATH="$(CURDIR)/$(BIN):$$PATH" npm ci --silent --ignore-scripts --no-audit --no-fund
	touch $@

.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r $<
	touch $@
