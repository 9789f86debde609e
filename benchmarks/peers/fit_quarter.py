"""Parquet to a life table by DuckDB, and a Weibull fit per model by lifelines. Usage: FOLDER"""

import json
import sys
from contextlib import suppress

import duckdb
from lifelines import WeibullFitter
from lifelines.exceptions import ConvergenceError

LIFE_TABLE = """
    select
        model,
        max(failure) as failed,
        max(smart_9_raw) as exit_age,
        -- A drive that was read once is given the day before.
        greatest(least(min(smart_9_raw), exit_age - 24), 0) as entry_age
    from days
    group by model, serial_number
"""

if __name__ == "__main__":
    duckdb.execute("set enable_progress_bar = false")
    duckdb.read_parquet(f"{sys.argv[1]}/*.parquet").create_view("days")
    lives = duckdb.execute(LIFE_TABLE).df()
    fits = {}
    for model, drives in lives.groupby("model"):
        failures = int(drives.failed.sum())
        fits[model] = {"failures": failures, "censored": len(drives) - failures}
        aged = drives.dropna().astype({"exit_age": float, "entry_age": float})
        if failures >= 3:
            with suppress(ConvergenceError):
                fit = WeibullFitter().fit(aged.exit_age, aged.failed, entry=aged.entry_age)
                fits[model] |= {"shape": fit.rho_, "log_likelihood": fit.log_likelihood_}
    print(json.dumps(fits))
