# The first of these that is new enough, and not too new, makes the environment.
PYTHON ?= python3 python3.13 python3.12 python3.11
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PARSED := $(abspath $(VENV))/dbt
WITH_PARSE := DBT_PARTIAL_PARSE_FILE_PATH=$(PARSED)/partial_parse.msgpack

.PHONY: demo parse test test-system lint docs airflow benchmarks constraints

demo: $(VENV)/.has-dev
	$(BIN)/drive-reliability demo

test: parse
	$(WITH_PARSE) $(BIN)/pytest -m "not system" -n auto --dist loadfile

# Each home that a test makes would otherwise spend seconds on parsing the same dbt project.
parse: $(VENV)/.has-dev
	DBT_WORKING_DATABASE=build.duckdb $(BIN)/dbt --quiet parse --no-write-json \
		--project-dir dbt_project --profiles-dir dbt_project --target-path $(PARSED) --log-path $(PARSED)

# Needs PostgreSQL, Redis, Prometheus, Chromium and the reference data; see docs/architecture.md.
test-system: $(VENV)/.has-cluster parse
	$(WITH_PARSE) $(BIN)/pytest -m "system or reference" -n 2 --dist loadfile

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint --processes 0 dbt_project/models dbt_project/tests

docs: $(VENV)/.has-dev
	$(BIN)/python -m docs.generate

airflow: $(VENV)/.has-airflow
	PATH="$(BIN):$$PATH" deploy/airflow-standalone.sh

benchmarks: $(VENV)/.has-dev
	$(BIN)/python -m benchmarks

constraints: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/uv:
	@deploy/make-venv.sh $(VENV) $(PYTHON)
	$(BIN)/python -m pip install --quiet uv

# uv is ten times quicker, but only pip knows of a mirror set in pip.conf.
$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e ".[$*]" \
		|| $(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
