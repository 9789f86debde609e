"""What differs between a release's output and today's, a short line for each difference."""

import math
import re
from collections import defaultdict

import duckdb

from reliability.rows import query

# What tells one row of a released table from the next, besides its fleet. `runs` and `validations`
# describe the run itself, so only their columns are promised.
KEYS = {
    "afr_by_quarter": "model quarter",
    "age_histograms": "model age_low_hours",
    "backtests": "question method model cutoff_date horizon_days",
    "bucket_correlations": "model counter method",
    "bucket_fits": "model counter method bucket_low",
    "censoring_by_year": "model year",
    "covariate_effects": "model covariate",
    "data_quality": "model finding",
    "drive_lifetimes": "serial_number model",
    "drive_risk": "serial_number model",
    "drive_status": "serial_number model counter",
    "fit_comparisons": "model",
    "fleets": "",
    "hazard_by_age": "model age_months",
    "lifetime_fits": "model distribution method",
    "model_correlations": "predictor response",
    "model_ranking": "model",
    "probability_plot_points": "model elapsed_days",
    "raid_risk": "kind array_name model array_layout policy",
    "rejected_rows": "line text",
    "risk_coefficients": "term model",
    "spares_forecast": "model horizon_days",
    "status_buckets": "model counter method bucket_low",
    # Since 1.1.0.
    "afr_by_model": "model",
    "bathtub_fits": "model",
    "counter_history": "serial_number model counter date",
    "drive_counts": "serial_number model counter source",
    "host_status": "host",
    "rate_alarms": "model",
    "reference_comparison": "model",
    "remaining_life_laws": "model counter",
    "unclassified_removals": "serial_number model",
}
# The tables that come from a home's alerts/, and what an upgrade may not change in a row.
REMEMBERED = {
    "acknowledgements": "fleet serial_number acknowledged_at note",
    "changes": "change_number found_at kind headline reason",
    "risk_history": "fleet serial_number as_of_date",
}
# Columns whose words programs compare with.
WORD_COLUMNS = {
    *("action", "age_source", "counter", "covariate", "distribution", "exit_reason", "finding"),
    *("hazard_phase", "kind", "method", "policy", "predictor", "question", "response", "status"),
}


def read_tables(warehouse):
    with duckdb.connect(str(warehouse), read_only=True) as connection:
        held = {
            name for (name,) in connection.sql("select table_name from duckdb_tables").fetchall()
        }
        tables = {
            name: query(connection, f"from marts.{name} order by all")
            for name in held & {*KEYS, *REMEMBERED}
        }
    # Each home that is compared lies in a folder of its own.
    for row in tables["rejected_rows"]:
        row["file"] = row["file"].rpartition("/inbox/")[2]
    return tables


def words(tables):
    """A status may be a sentence with counts in it, which are results and not words."""
    return {
        f"{name}.{column} holds {re.sub(r'(?<= )[0-9]+(?= )', 'N', row[column])}"
        for name, rows in tables.items()
        for row in rows
        for column in WORD_COLUMNS & row.keys()
        if row[column] is not None
    }


def is_same(then, now):
    if isinstance(then, float) and isinstance(now, int | float):
        # Two solvers of one equation agree to about their tolerance, and no closer.
        return math.isclose(then, now, rel_tol=1e-5, abs_tol=1e-12)
    return then == now


def table_differences(then, now):
    """Each difference, with an example of it."""
    found = {}
    for name in KEYS.keys() & then.keys():
        key = KEYS[name]
        old, new = (_by_key(tables[name], ["fleet", *key.split()]) for tables in (then, now))
        for row_key in old.keys() | new.keys():
            was, is_now, fleet = old[row_key], new[row_key], row_key[0]
            if len(was) != len(is_now):
                change = "loses" if len(was) > len(is_now) else "gains"
                found[f"{name} {change} rows in {fleet}"] = row_key
                continue
            for a, b in zip(was, is_now, strict=True):
                for column in (column for column in a if not is_same(a[column], b[column])):
                    found[f"{name}.{column} in {fleet}"] = (row_key, a[column], b[column])
    return found


def _by_key(rows, key):
    grouped = defaultdict(list)
    for row in rows:
        grouped[tuple(row[column] for column in key)].append(row)
    return grouped


def leaves(value, path=""):
    """Every path into a JSON document, as `[].rows.readings`, with what stands there."""
    yield path, value
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from leaves(item, f"{path}[]")


def json_shape(document):
    """Its keys, and the type of each that is not null."""
    kinds = {bool: "boolean", int: "number", float: "number", str: "text"}
    found = list(leaves(document))
    typed = {f"{path} is {kinds[type(value)]}" for path, value in found if type(value) in kinds}
    return {path for path, _ in found} | typed


def json_differences(then, now):
    """Paths whose values changed. One that was always null may have gained a value."""
    old, new = defaultdict(list), defaultdict(list)
    for values, document in ((old, then), (new, now)):
        for path, value in leaves(document):
            if not isinstance(value, dict | list):
                values[path].append(value)
    return {
        path: (was, new[path])
        for path, was in old.items()
        if any(value is not None for value in was)
        and (len(was) != len(new[path]) or not all(map(is_same, was, new[path])))
    }
