"""The published tables, whose one definition is the YAML in the dbt project."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from reliability import bundled


@dataclass(frozen=True)
class Column:
    name: str
    data_type: str
    description: str


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    is_published: bool = True


@cache
def dbt_tables() -> dict[str, Table]:
    """Built by dbt."""
    return _load("marts")


@cache
def result_tables() -> dict[str, Table]:
    """Written by the analysis."""
    return _load("results")


@cache
def audit_tables() -> dict[str, Table]:
    """Written by the pipeline about itself."""
    return _load("audit")


def published_tables() -> dict[str, Table]:
    tables = dbt_tables() | result_tables() | audit_tables()
    return {name: table for name, table in sorted(tables.items()) if table.is_published}


def _load(folder: str) -> dict[str, Table]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    described: list[dict[str, Any]] = []
    for path in sorted((bundled.DBT_PROJECT / "models" / folder).glob("*.yml")):
        document = yaml.load(path.read_text("utf-8"), loader)
        described += document.get("models", [])
        described += [table for source in document.get("sources", []) for table in source["tables"]]
    return {
        table["name"]: Table(
            table["name"],
            _one_line(table["description"]),
            tuple(
                Column(column["name"], column["data_type"], _one_line(column["description"]))
                for column in table["columns"]
            ),
            table.get("config", {}).get("meta", {}).get("is_published", True),
        )
        for table in described
    }


def _one_line(text: str) -> str:
    return " ".join(text.split())
