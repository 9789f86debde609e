"""Everything that a user's program may rely on, one line each.

`python -m tests.release.interface` adds what is new to interface.txt. It never takes a line out.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import typer
from pydantic import BaseModel

from reliability import bundled, stats
from reliability.cli import app
from reliability.settings import Settings
from reliability.warehouse.catalog import published_tables

PROMISED = Path(__file__).with_suffix(".txt")


def command_lines():
    for name, command in typer.main.get_group(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            yield from (f"command {name} {flag}" for flag in parameter.opts)


def _setting_lines(section, prefix=""):
    for key in type(section).model_fields:
        if isinstance(value := getattr(section, key), BaseModel):
            yield from _setting_lines(value, f"{prefix}{key}.")
        else:
            yield f"setting {prefix}{key}"


def _airflow_lines():
    source = (bundled.DAGS / "drive_reliability.py").read_text()
    yield from (f"dag {name}" for name in re.findall(r'dag_id="(\w+)"', source))
    yield from (f"asset {name}" for name in re.findall(r'Asset\("(\w+)"', source))


def _column_lines():
    for table in published_tables().values():
        yield from (f"column {table.name}.{c.name} {c.data_type}" for c in table.columns)


def _argument_lines(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        how = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
        if argument.name != "self":
            yield f"python {name}({how}: {argument.name})"


def _python_lines():
    for name in stats.__all__:
        yield f"python {name}"
        found = getattr(stats, name)
        if not inspect.isclass(found) or found is stats.LifeData:
            yield from _argument_lines(name, found)
        if inspect.isclass(found) and not issubclass(found, Exception):
            fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
            for member in {*dir(found), *(field.name for field in fields)}:
                if not member.startswith("_"):
                    yield f"python {name}.{member}"
                    if inspect.isfunction(method := getattr(found, member, None)):
                        yield from _argument_lines(f"{name}.{member}", method)


def offered():
    settings = _setting_lines(Settings.model_construct())
    return {*command_lines(), *settings, *_airflow_lines(), *_column_lines(), *_python_lines()}


def promised():
    return set(PROMISED.read_text().splitlines())


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(promised() | offered())))
