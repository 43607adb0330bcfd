PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
QUICK := tests/forecasting tests/market tests/store/test_observations.py tests/trading/test_optimiser.py \
	tests/service/test_bidding.py tests/service/test_study.py tests/test_cache.py \
	$(addprefix tests/sources/test_,$(addsuffix .py,entsoe file_limits file_settings files http other_services tables_real))
INSTALLED := .venv/.installed

.PHONY: install demo rehearsal test test-lowest lint benchmark constraints

install: $(INSTALLED)

# A working .venv keeps its Python: laying another over it would mix two standard libraries.
$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bessbid needs Python 3.11 or later: pass PYTHON=...")'
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt --editable '.[airflow,dev]'
	@touch $@

demo: install
	@BESSBID_HOME=.demo $(BIN)/bessbid demo $(if $(DATA),--data "$(DATA)")

rehearsal: install
	@$(BIN)/python -m tests.support.rehearsal .demo/rehearsal $(ARGS)

# Three workers keep two cores busy, since many tests wait for other processes.
test: install
	$(BIN)/pytest --numprocesses 3 --dist loadgroup $(ARGS)

# The quick tests, on the lowest version of each dependency. Whatever those need in turn is as pinned, where it can be.
test-lowest: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	cp constraints.txt $(LOWEST)/pins.txt
	$(BIN)/python .ci/lowest.py > $(LOWEST)/bounds.txt
	printf '%s\n' hypothesis playwright pulp pytest pytest-xdist scikit-learn scoringrules >> $(LOWEST)/bounds.txt
	$(BIN)/uv pip compile --quiet --python $(LOWEST) $(LOWEST)/bounds.txt --output-file $(LOWEST)/pins.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) --requirement $(LOWEST)/pins.txt --editable .
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/compiled $(LOWEST)/bin/pytest --numprocesses 2 --quiet $(QUICK) $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

benchmark: install
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ARGS)

# Pin what is installed now.
constraints:
	$(BIN)/uv pip freeze --quiet --python $(BIN)/python --exclude-editable | grep -vE '^(pip|setuptools)==' > constraints.txt
