PYTHON ?= python3
BIN := .venv/bin
BUILD := $(BIN)/jupyter-book build . --warningiserror --keep-going --all
# One test at a time on each core.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --dist worksteal
READY := .venv/.ready
# Only from the command line: some systems keep the host's name in the environment.
NAME :=

# `make book SEED=7` reruns every simulation with other random numbers.
ifdef SEED
export SSR_SEED := $(SEED)
endif

.PHONY: book pages readme chapter pdf lab test quick oldest lint bench lock clean

book: clean pages

# Keeps the run of any notebook whose source, seed, libraries and ssr are all unchanged.
pages: $(READY)
	rm -rf _build/html _build/.doctrees
	$(BUILD)

readme: pages
	PYTHONPATH=book/_ext $(BIN)/python -m ssr_book.readme

chapter: $(READY)
	PYTHONPATH=book/_ext $(BIN)/python -m ssr_book $(NAME)

pdf: $(READY)
	rm -rf _build/latex _build/.doctrees
	$(BUILD) --builder pdflatex

lab: $(READY)
	mkdir -p .venv/share/jupyter/lab/settings
	cp .binder/overrides.json .venv/share/jupyter/lab/settings/
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter lab book $(LAB_OPTIONS)

test: $(READY)
	$(PYTEST) $(TESTS)

# The package's own tests, which need no build of the book.
quick: $(READY)
	$(PYTEST) --ignore=tests/book $(TESTS)

oldest: $(READY) .venv/oldest
	PYTHONPATH="$(CURDIR)/.venv/oldest" $(PYTEST) --ignore=tests/book $(TESTS)
	PYTHONPATH="$(CURDIR)/.venv/oldest:book/_ext" $(BIN)/python -m ssr_book $(or $(NAME),standby)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude '*.md' .
	for page in $$(grep -rl '^kernelspec:' book --include '*.md'); do \
	  $(BIN)/jupytext --quiet --to ipynb --output - $$page > .venv/page.ipynb && \
	  $(BIN)/ruff check --line-length 88 --stdin-filename $${page%.md}.ipynb \
	    < .venv/page.ipynb || exit 1; \
	done
	$(BIN)/mypy

# The peers get a folder of their own, so that nothing else can come to depend on them.
bench: $(READY) .venv/peers
	OMP_NUM_THREADS=1 PYTHONPATH=.venv/peers $(BIN)/python -m benchmarks $(NAME)

.venv/peers: benchmarks/requirements.txt $(READY)
.venv/oldest: .ci/oldest.txt $(READY)
.venv/peers .venv/oldest:
	rm -rf $@
	$(BIN)/python -m pip install --quiet --no-deps --target $@ --requirement $(filter %.txt,$^)

# Needs uv. The file holds names and versions only, for every platform and Python from 3.11.
lock:
	uv pip compile pyproject.toml --extra book --group site --group test --universal \
	  --python-version 3.11 --no-header --no-annotate --quiet --output-file requirements.txt

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
