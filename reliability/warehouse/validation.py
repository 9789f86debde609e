"""Great Expectations suites, run on the tables of the working database."""

import json
import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from reliability import bundled
from reliability.errors import InputError, UserError
from reliability.home import Home
from reliability.warehouse.catalog import Table

log = logging.getLogger(__name__)

_COLUMN_ARGUMENTS = ("column", "column_A", "column_B")
# These judge each row by itself, so repeats of a row add nothing but time.
_ROW_BY_ROW = {
    "expect_column_values_to_not_be_null",
    "expect_column_values_to_be_between",
    "expect_column_values_to_be_in_set",
    "expect_column_pair_values_a_to_be_greater_than_b",
}


class ValidationError(UserError):
    """Running again cannot help until the data or the suite changes."""


@dataclass(frozen=True)
class Check:
    table_name: str
    expectation: str
    columns: str
    rule: str
    is_passed: bool
    detail: str | None

    def __str__(self) -> str:
        return f"{self.table_name}: {self.expectation}({self.columns}): {self.detail}. {self.rule}"


def suite_path(home: Home, table_name: str) -> Path:
    """A suite in the home takes the place of ours."""
    own = home.expectations / f"{table_name}.json"
    return own if own.exists() else bundled.EXPECTATIONS / own.name


@cache
def prepare() -> Any:
    """Load Great Expectations, which takes seconds. Returns what makes a batch of a frame."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("marts").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("whole")


def check_tables(
    connection: duckdb.DuckDBPyConnection, home: Home, tables: Iterable[Table]
) -> list[Check]:
    batches = prepare()
    import great_expectations as gx

    checks = []
    for table in tables:
        path = suite_path(home, table.name)
        if path.parent == home.expectations:
            log.info("Checking %s with your own suite, %s", table.name, path)
        try:
            expectations = json.loads(path.read_text("utf-8-sig"))["expectations"]
            suite = gx.ExpectationSuite(name=table.name, expectations=expectations)
            columns, is_row_by_row = _needs(table, expectations)
        except (ValueError, LookupError, TypeError, gx.exceptions.GreatExpectationsError) as error:
            raise InputError(path, f"not a valid expectation suite: {error}") from None
        rows = f"{columns} from marts.{table.name}"
        # Repeats and examples only add time to a suite that passes. A failure must count them all.
        frame = connection.execute(f"select {'distinct' * is_row_by_row} {rows}").df()
        batch = batches.get_batch({"dataframe": frame})
        results = batch.validate(suite, result_format="BOOLEAN_ONLY").results
        if not all(result.success for result in results):
            frame = connection.execute(f"select {rows}").df()
            results = batches.get_batch({"dataframe": frame}).validate(suite).results
        checks += sorted((_check(table, result) for result in results), key=str)
    return checks


def require_passed(checks: Iterable[Check]) -> None:
    failed = [f"  {check}" for check in checks if not check.is_passed]
    if failed:
        lines = "\n".join(failed)
        raise ValidationError(f"Validation failed, so nothing was published:\n{lines}")


def _columns(arguments: dict[str, Any]) -> list[str]:
    named = [arguments[key] for key in _COLUMN_ARGUMENTS if key in arguments]
    return named + list(arguments.get("column_list", []))


def _needs(table: Table, expectations: list[dict[str, Any]]) -> tuple[str, bool]:
    """The columns that a suite looks at, and whether it judges each row by itself."""
    wanted = [_columns(expectation["kwargs"]) for expectation in expectations]
    has_conditions = any("row_condition" in expectation["kwargs"] for expectation in expectations)
    columns = [f'"{c.name}"' for c in table.columns if any(c.name in names for names in wanted)]
    if has_conditions or not all(wanted) or not columns:
        return "*", False
    is_row_by_row = all(
        expectation["type"] in _ROW_BY_ROW and "mostly" not in expectation["kwargs"]
        for expectation in expectations
    )
    return ", ".join(columns), is_row_by_row


def _check(table: Table, outcome: Any) -> Check:
    configuration, found = outcome.expectation_config, outcome.result
    if outcome.success:
        detail = None
    elif "unexpected_count" in found:
        examples = list(dict.fromkeys(map(repr, found.get("partial_unexpected_list", []))))[:3]
        count, rows = found["unexpected_count"], found["element_count"]
        detail = f"{count:,} unexpected in {rows:,} rows, such as {', '.join(examples)}"
    elif "observed_value" in found:
        detail = f"observed {found['observed_value']}"
    else:
        errors = [info for info in outcome.exception_info.values() if hasattr(info, "get")]
        detail = "; ".join(str(info.get("exception_message")) for info in errors) or "could not run"
    return Check(
        table_name=table.name,
        expectation=configuration.type,
        columns=", ".join(_columns(configuration.kwargs)),
        rule=(configuration.meta or {}).get("why", ""),
        is_passed=bool(outcome.success),
        detail=detail,
    )
