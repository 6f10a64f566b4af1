PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.installed

.PHONY: run lint quick test lab site reference

run: $(READY)
	$(BIN)/derive run

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Containers often set this. Each process of the tests would then compile the package again.
quick test: export PYTHONDONTWRITEBYTECODE =

quick: lint
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile --quick

test: lint
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile

# Jupyter refuses to start as root, the usual user of a container, unless it is allowed to.
lab: $(READY)
	$(BIN)/jupyter lab --allow-root notebooks

site: run
	$(BIN)/derive site --results results

reference: $(READY)
	$(BIN)/python -X utf8 -c 'from derivations.site.reference import overview; print(end=overview())' > docs/reference.md

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@
