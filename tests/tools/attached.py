import duckdb

from reliability.pipeline.attaching import attach
from reliability.warehouse import lake_index, lake_sources


def attached(home, as_of=None):
    """What dbt would be given of the hosts."""
    home.work.mkdir(exist_ok=True)
    with duckdb.connect() as connection:
        attach(
            connection, home, lake_sources.visible_files(lake_index.list_files(home), as_of), as_of
        )
        paths = "select list(distinct path) from lake.files where kind = 'readings'"
        connection.execute(f"set variable files = ({paths})")
        names = ("readings", "departures", "counts", "hosts", "findings")
        return {name: connection.sql(f"from lake.{name} order by all").fetchall() for name in names}
