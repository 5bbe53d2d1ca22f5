PYTHON ?= python3
BIN := .venv/bin

# Packages are installed without bytecode, so Python must be free to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test lint bench

# One stamp for each set of extras, so that the demo does not wait for the test tools.
.venv/has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -e ".$(if $(filter base,$*),,[$*])"
	touch $@

demo: .venv/has-base
	$(BIN)/hazroute route "Pan de Azúcar" "La Florida Airport" --network sample:coquimbo --roads all -o maps/coquimbo.html

serve: .venv/has-base
	$(BIN)/hazroute serve --network sample:coquimbo --open

test: .venv/has-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)
