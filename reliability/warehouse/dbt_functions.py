"""A dbt-duckdb plugin with the one function that the models need and SQL lacks."""

import duckdb
from dbt.adapters.duckdb.plugins import BasePlugin
from scipy.special import gammaincinv


def _gamma_quantile(shape: float, probability: float) -> float:
    return float(gammaincinv(shape, probability))


class Plugin(BasePlugin):
    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        conn.create_function("gamma_quantile", _gamma_quantile)
