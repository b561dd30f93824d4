# Every command sets up .venv first. book/appendices/contributing.md has them without make.

PYTHON ?= python3
VENV := .venv/bin/python
READY := .venv/.ready

.PHONY: book test lab refresh student pdf lint bench calibration install

book pdf student: $(READY)
	$(VENV) -m book._ext $@

# One notebook: make refresh NB=book/01_model.ipynb
refresh: $(READY)
	$(VENV) -m book._ext refresh $(NB)

test: $(READY)
	$(VENV) -m pytest

lab: $(READY)
	$(VENV) -m jupyterlab book

lint: $(READY)
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy

bench: $(READY)
	$(VENV) -m pip install -q -r requirements.txt -r tests/benchmarks/requirements.txt
	$(VENV) tests/benchmarks/speed.py
	$(VENV) -m book._ext book

calibration: $(READY)
	$(VENV) tests/benchmarks/calibration.py

install: $(READY)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(VENV) || $(PYTHON) -m venv .venv
	$(VENV) -m pip install -q -r requirements.txt -e .
	touch $@
