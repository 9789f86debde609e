"""What each stage did, for a log that is read afterwards. The command shows it with --verbose."""

import logging
from collections import Counter
from collections.abc import Sequence

import duckdb

from reliability.counters import COUNTERS
from reliability.rows import query
from reliability.warehouse.dbt import Node
from reliability.warehouse.validation import Check
from reliability.words import counted

log = logging.getLogger("reliability.story")

# So that 500 failures in one fleet hide no other news.
_MOST_CHANGES_OF_A_KIND = 50


def is_told() -> bool:
    return log.isEnabledFor(logging.INFO)


def of_build(connection: duckdb.DuckDBPyConnection, nodes: Sequence[Node]) -> None:
    tests = [node for node in nodes if node.materialized == "test"]
    for node in nodes:
        if node not in tests:
            size = "a view" if node.materialized == "view" else _rows(connection, node.relation)
            log.info("Built %s: %s, %.2f s", node.name, size, node.seconds)
    for node in tests:
        log.info("Passed %s, %.2f s", node.name, node.seconds)
    log.info("dbt built %d models, and all %d tests passed", len(nodes) - len(tests), len(tests))


def of_checks(connection: duckdb.DuckDBPyConnection, checks: Sequence[Check]) -> None:
    passed = Counter(check.table_name for check in checks if check.is_passed)
    for name, total in Counter(check.table_name for check in checks).items():
        rows = _rows(connection, f"marts.{name}")
        log.info("Suite %s: %d of %d expectations hold on %s", name, passed[name], total, rows)


def of_laws(connection: duckdb.DuckDBPyConnection) -> None:
    """By each method, the counter under which mean life falls most surely."""
    labels = {counter.name: counter.label for counter in COUNTERS}
    sql = """
        select fleet, method, model, counter, buckets, slope, pearson_r, p_value,
            is_significant and slope < 0 as is_law,
            count(p_value) over of_method as tested,
            count(*) filter (where is_law) over of_method as laws
        from marts.bucket_correlations
        window of_method as (partition by fleet, method)
        qualify row_number() over (of_method order by is_law desc nulls last, p_value) = 1
        order by fleet, method
    """
    for row in query(connection, sql):
        where = f"{row['fleet']}, {row['method']} method"
        if not row["tested"]:
            log.info("%s: nothing could be tested; bucket_correlations.status says why", where)
            continue
        log.info(
            "%s: mean life falls significantly in %d of %d tests", where, row["laws"], row["tested"]
        )
        if row["is_law"]:
            log.info("  Strongest: %s, by %s", row["model"], labels[row["counter"]])
            log.info(
                "  Each doubling takes %.2g %% off the mean life: r = %.3f, p = %.2g, %d buckets",
                min(100 * (1 - 2 ** row["slope"]), 99),
                *(row[name] for name in ("pearson_r", "p_value", "buckets")),
            )


def of_changes(connection: duckdb.DuckDBPyConnection) -> None:
    changes = query(connection, "from marts.changes where is_new order by change_number")
    log.info("%s to tell", counted(len(changes), "change"))
    told: Counter[tuple[str, str]] = Counter()
    for change in changes:
        told[kind := (change["fleet"], change["kind"])] += 1
        if told[kind] <= _MOST_CHANGES_OF_A_KIND:
            log.info("%s: %s", change["fleet"], change["headline"])
            log.info("  %s", change["reason"])
    for (fleet, name), count in told.items():
        if (left := count - _MOST_CHANGES_OF_A_KIND) > 0:
            log.info("%s: marts.changes has %d more of the kind %s", fleet, left, name)


def _rows(connection: duckdb.DuckDBPyConnection, relation: str) -> str:
    ((count,),) = connection.sql(f"select count(*) from {relation}").fetchall()
    return counted(count, "row")
