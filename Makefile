PYTHON ?= python3
BIN := .venv/bin
PACKAGES := .venv/.packages
INSTALLED := .venv/.installed
# Many tests wait for a server or a browser, so there is one more process than there are cores.
PYTEST = $(BIN)/pytest --numprocesses $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --maxprocesses 4 --dist loadfile

.PHONY: run test test-quick install packages lint lock screenshots

run: install
	@exec $(BIN)/incumbent serve $(ARGS)

test: install
	$(PYTEST) $(ARGS)

test-quick: install
	$(PYTEST) -m "not slow" $(ARGS)

screenshots: install
	$(BIN)/python -m docs.screenshots

install: $(INSTALLED)

packages: $(PACKAGES)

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
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

# Without byte-compilation, each import of the numerical libraries takes seconds.
$(PACKAGES): requirements.lock pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable .
	$(BIN)/python -m compileall -q solvers webapp
	@touch $@

$(INSTALLED): $(PACKAGES)
	@echo "Compiling the solver's kernels..."
	@$(BIN)/python -c 'from solvers.pipeline.warm_up import warm_up; warm_up()'
	@touch $@
