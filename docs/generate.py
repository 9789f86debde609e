"""Writes the reference pages from the code and the dbt descriptions. Run it with `make docs`."""

import json
from collections.abc import Iterator
from pathlib import Path

import typer
from pydantic import BaseModel

from reliability.cli import app
from reliability.settings import Settings
from reliability.warehouse.catalog import published_tables

GENERATED = "<!-- Written by `make docs`. Edit its source, not this page. -->\n"


def pages() -> dict[str, str]:
    writers = {"tables.md": _tables, "commands.md": _commands, "settings.md": _settings}
    return {name: "\n".join([GENERATED, *write()]) + "\n" for name, write in writers.items()}


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def _tables() -> Iterator[str]:
    yield "# Tables\n"
    yield "All are in the schema `marts`. Units end a column's name, and unknown is NULL.\n"
    yield ", ".join(f"[{name}](#{name})" for name in published_tables())
    for table in published_tables().values():
        yield f"\n## {table.name}\n\n{table.description}\n"
        yield "| Column | Type | Meaning |\n|---|---|---|"
        for column in table.columns:
            yield _row(f"`{column.name}`", column.data_type, column.description)


def _commands() -> Iterator[str]:
    yield "# Commands\n"
    yield "Progress and errors go to standard error. A refused input exits with 1, a wrong flag"
    yield "with 2. `drive-reliability --verbose COMMAND` logs what each stage did."
    described: dict[tuple[str, str], str] = {}
    for name, command in typer.main.get_group(app).commands.items():
        yield f"\n## {name}\n\n{command.help}\n"
        repeated, rows = [], []
        for parameter in command.params:
            is_option = parameter.opts[0].startswith("-")
            written = parameter.opts[0] if is_option else ""
            if not getattr(parameter, "is_flag", False):
                written += f" {parameter.metavar or str(parameter.name).upper()}"
                written += "..." * (parameter.nargs == -1)
            flag, text = f"`{written.strip()}`", getattr(parameter, "help", None) or ""
            if described.setdefault((flag, text), name) != name:
                repeated.append(f"`{parameter.opts[0]}`")
                continue
            has_default = parameter.default not in (None, False) and not parameter.required
            rows.append(
                _row(flag, text + (f" Default: {parameter.default}." if has_default else ""))
            )
        if rows:
            yield "\n".join(["| Argument | Meaning |\n|---|---|", *rows]) + "\n" * bool(repeated)
        if repeated:
            yield f"Takes {', '.join(repeated)} as above."


def _settings() -> Iterator[str]:
    yield "# Settings\n"
    yield "Settings are optional, and go in `config.toml` in the home. A variable such as"
    yield "`DRIVE_RELIABILITY_SPARES__SERVICE_LEVEL_PCT` overrides the file."
    yield "An unknown key is an error.\n"
    yield "```toml\nmemory_gb = 8\n\n[spares]\nservice_level_pct = 99\n```\n"
    yield from _section(Settings.model_construct())


def _section(section: BaseModel) -> Iterator[str]:
    yield "| Key | Default | Meaning |\n|---|---|---|"
    defaults, nested = section.model_dump(mode="json"), {}
    for key, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, key), BaseModel):
            nested[key] = value
        else:
            default = "" if value in (None, {}, [], ()) else f"`{json.dumps(defaults[key])}`"
            yield _row(f"`{key}`", default, field.description or "")
    for key, value in nested.items():
        yield f"\n## [{key}]\n"
        yield from _section(value)


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
