PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
LAB_READY := .venv/lab-installed
LOWEST ?= .venv-lowest
NEWEST ?= .venv-newest
# The folder in which make was typed, even with -C. A rerun looks there for files and modules.
FROM ?= $(or $(PWD),$(CURDIR))

.PHONY: book html links lab rerun reproduce bench constraints
.PHONY: test test-package test-notebooks test-reruns test-lowest test-newest

book: $(READY)  ## execute every notebook, or CHAPTER, from the stored studies, and build the HTML
	$(BIN)/python book/execute.py $(CHAPTER) $(if $(RESULTS),--results $(RESULTS))
	$(MAKE) html

html: $(READY)  ## build the HTML from the executed notebooks; a warning is an error
	$(BIN)/jupyter-book build --all --warningiserror --keep-going .

links: $(READY)  ## check that the book's links to other sites still answer
	$(BIN)/jupyter-book build --builder linkcheck --path-output _build/links .

lab: $(LAB_READY)  ## open the chapters, or CHAPTER, in JupyterLab
	$(BIN)/jupyter-lab --ServerApp.root_dir=. notebooks/$(or $(CHAPTER),idea).ipynb

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/quadscore study verify --units 2 --rows 6
	$(BIN)/quadscore study verify beyond --units 2 --rows 3
	$(MAKE) --jobs 2 --keep-going test-package test-notebooks

test-package: $(READY)
	$(BIN)/pytest --quiet tests

test-notebooks: $(READY)  ## check that each notebook still gives its stored outputs
	$(BIN)/pytest --quiet -p no:cacheprovider --nbval notebooks/*.ipynb

test-reruns: $(READY)  ## rerun every chapter, or CHAPTER, with other, small parameters
	$(BIN)/python .ci/rerun_chapters.py $(CHAPTER)

# Numba overwrites another version's cache, so this environment has its own.
test-lowest: export NUMBA_CACHE_DIR = $(abspath $(LOWEST))/numba
test-lowest:  ## test the lowest versions that pyproject.toml allows; PYTHON must be 3.11
	test -x $(LOWEST)/bin/pip || $(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/lowest.txt --editable ".[book,dask,test]"
	$(LOWEST)/bin/quadscore study verify --units 2 --rows 6
	$(LOWEST)/bin/quadscore study verify beyond --units 2 --rows 3
	$(LOWEST)/bin/pytest tests

test-newest: export NUMBA_CACHE_DIR = $(abspath $(NEWEST))/numba
test-newest:  ## test the newest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --editable ".[book,dask,test]"
	$(NEWEST)/bin/pip list
	$(NEWEST)/bin/quadscore study verify --units 2 --rows 6
	$(NEWEST)/bin/quadscore study verify beyond --units 2 --rows 3
	$(NEWEST)/bin/pytest tests

rerun: $(READY)  ## make rerun CHAPTER=iris SET="seed=1 n_resamples=200"
	$(if $(and $(CHAPTER),$(SET)),,$(error give a chapter and values, as in: make rerun CHAPTER=iris SET="seed=1"))
	set -f; cd "$(FROM)" && "$(CURDIR)/$(BIN)/python" "$(CURDIR)/book/execute.py" $(CHAPTER) $(SET)

reproduce: $(READY)  ## recompute every study from nothing, then the book; SMALL=1 is a short trial
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[tables]"
ifdef SCHEDULER
	for study in $$($(BIN)/python -c "from quadscore.study import ALL_STUDIES; print(*ALL_STUDIES)"); do \
		data=$$(test $$study = beyond && echo "--data all"); \
		$(BIN)/quadscore study run $$study $$data --results reruns/reproduced --scheduler $(SCHEDULER) || exit; \
	done
endif
	$(BIN)/python book/reproduce.py $(if $(SMALL),--small)
	$(if $(SMALL),,$(MAKE) html)

bench: $(READY)  ## TABLES names folders of CSV files to race on, in place of the built-in data
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[bench]"
	$(BIN)/python benchmarks/run.py $(if $(TABLES),--tables $(TABLES))

constraints: $(READY)  ## pin what is installed
	$(BIN)/pip list --format freeze --exclude quadscore --exclude pip --exclude setuptools > constraints.txt

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[book,dask,test]"
	touch $@

$(LAB_READY): $(READY)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[lab]"
	touch $@
