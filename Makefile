PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/.runtime
PACKAGES := .venv/.packages
INSTALL = $(BIN)/uv pip install --python $(BIN)/python
# A confined script cannot keep bytecode, and would take seconds for each import. The libraries' tests are half of them.
BYTE_COMPILE = echo "Compiling their Python files" && \
	{ $(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ .venv/lib incumbent solvers webapp || true; }
# Many tests wait for a server or a browser, so there is one more process than there are cores.
PYTEST = $(BIN)/pytest --numprocesses $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --maxprocesses 4 \
	--dist loadfile --no-loadscope-reorder

.PHONY: run install test test-quick test-all packages develop lint lock screenshots

# The app opens at once, and its worker compiles the kernels meanwhile.
run: $(RUNTIME)
	@exec $(BIN)/incumbent serve $(ARGS)

install: $(RUNTIME)
	@$(BIN)/incumbent compile

packages: $(PACKAGES)

develop: packages
	@$(BIN)/incumbent compile

test: develop
	$(PYTEST) -m "not thorough" $(ARGS)

test-all: develop
	$(PYTEST) $(ARGS)

test-quick: develop
	$(PYTEST) -m "not slow and not thorough" $(ARGS)

screenshots: develop
	$(BIN)/python -m docs.screenshots

lint: packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Incumbent needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import sys; sys.exit(sys.platform == "win32" and "On Windows, Incumbent runs in WSL: see docs/install.md")'
	@echo "Making a Python environment in .venv"
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet uv

$(RUNTIME): requirements.lock pyproject.toml | $(BIN)/uv
	@echo "Installing Incumbent and the packages that it runs on"
	@$(INSTALL) --constraint requirements.lock --editable .
	@$(BYTE_COMPILE)
	@touch $@

$(PACKAGES): requirements.lock pyproject.toml | $(BIN)/uv
	@echo "Installing Incumbent with its extras and the tools for developing it"
	@$(INSTALL) --requirement requirements.lock --editable .
	@$(BYTE_COMPILE)
	@touch $@ $(RUNTIME)
