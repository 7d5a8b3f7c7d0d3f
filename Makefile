# Needs only make and Python 3.11 or later. To choose the interpreter: make demo PYTHON=python3.13
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && exit; done; echo python3)
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check --no-deps
FOLDERS := text formats jobs correction indexing eval topics
MIRADOR := 4.0.0
SERVERS ?= build/servers

.PHONY: demo test test-slow test-servers install install-dev install-neural install-viewer install-servers lint format typecheck layout dist pin

demo: install
	$(BIN)/ocrdex demo

test: install-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

# The tests that `make test` skips to save time.
test-slow:
	$(MAKE) test ARGS="-m slow $(ARGS)"

# The tests that `make test` skips for want of Solr and OpenSearch. They start both on loopback.
test-servers: install-dev install-servers
	OCRDEX_TEST_SERVERS=$(abspath $(SERVERS)) $(MAKE) test ARGS="--numprocesses=0 tests/servers/test_real_servers.py $(ARGS)"

install: $(VENV)/.run-installed $(BIN)/ocrdex

install-dev: install $(VENV)/.dev-installed

install-neural: install $(VENV)/.neural-installed

# The IIIF viewer that a browser test drives. Needs npm. The bundle has all that it depends on.
install-viewer: build/viewer/mirador-$(MIRADOR).tgz
	tar -xzf $< -C build/viewer --strip-components=2 package/dist/mirador.min.js

build/viewer/mirador-$(MIRADOR).tgz:
	mkdir -p build/viewer
	cd build/viewer && npm pack --silent mirador@$(MIRADOR)

# Needs micromamba. Under root the servers run as nobody, who must be able to read this folder.
install-servers: $(SERVERS)/solr/.installed $(SERVERS)/opensearch/.installed

$(SERVERS)/solr/.installed:
	micromamba create --yes --quiet --prefix $(abspath $(@D)) --channel conda-forge 'apache-solr=10'
	@touch $@

$(SERVERS)/opensearch/.installed:
	micromamba create --yes --quiet --prefix $(abspath $(@D)) --channel conda-forge 'opensearch=3'
	mkdir -p $(@D)/libexec/opensearch/plugins
	@touch $@

lint: install-dev layout
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	cd build/layout && $(abspath $(BIN))/lint-imports --no-cache $(CURDIR)/pyproject.toml

format: install-dev
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

typecheck: install-dev layout
	cd build/layout && $(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml -p ocrdex

# mypy and import-linter do not follow setuptools' package-dir, so they read the installed layout, made of links.
layout:
	@mkdir -p build/layout/ocrdex
	@find build/layout/ocrdex -maxdepth 1 -type l ! -exec test -e {} \; -delete
	@for path in $(FOLDERS) $(filter-out %/__pycache__,$(wildcard ocrdex/*)); do \
		ln -sfn ../../../$$path build/layout/ocrdex/$$(basename $$path); done

dist: install-dev
	$(BIN)/python -m build --no-isolation --skip-dependency-check

# Needs uv.
pin:
	$(PYTHON) requirements/pin.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ocrdex needs Python 3.11 or later. Name one: make $(MAKECMDGOALS) PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# The lists are complete, and --no-deps keeps out the 7 GB of neural packages that Pyserini declares.
$(VENV)/.%-installed: requirements/%.txt | $(BIN)/pip
	$(PIP) --prefer-binary --no-compile -r $<
	@$(BIN)/python -m compileall -qq -j 0 $(VENV)/lib >/dev/null 2>&1 || true  # as pip would, but on every core
	@touch $@

# What PyTorch needs depends on the platform and its GPU, so pip resolves this list.
$(VENV)/.neural-installed: requirements/neural.txt | $(VENV)/.run-installed
	$(filter-out --no-deps,$(PIP)) --prefer-binary --no-warn-conflicts --constraint requirements/run.txt -r $<
	@touch $@

# An editable install knows the packages that pyproject.toml named when it was made.
$(BIN)/ocrdex: pyproject.toml | $(BIN)/pip
	$(PIP) -e .
	@touch $@
