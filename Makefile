PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: reproduce test lint lab

reproduce: $(READY)  ## run the notebooks; pass flags as ARGS="05 --seed 3"
	$(BIN)/python -m sdplab reproduce $(ARGS)

# One thread each, because the tests already run side by side.
test: $(READY)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 $(BIN)/python -m pytest \
		-n auto --maxprocesses 4 --dist loadscope --nbval --nbval-current-env notebooks tests

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: $(READY)
	$(BIN)/python -m jupyterlab notebooks

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sdplab needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[notebooks,dev]"
	touch $@
