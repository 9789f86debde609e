"""Everything that a user's program may rely on, one line each.

`python -m tests.release.interface` adds what is new to interface.txt. It never takes a line out.
That file only keeps names from becoming public by accident. What must keep working is found by
running this module on each release's own code, so it may import only what every release has.
"""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import typer
from pydantic import BaseModel

from reliability import bundled, stats
from reliability.cli import app
from reliability.settings import Settings
from reliability.warehouse.catalog import published_tables

LISTED = Path(__file__).with_suffix(".txt")


def command_lines():
    for name, command in typer.main.get_group(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            yield from (f"command {name} {flag}" for flag in parameter.opts)


def _flag_terms():
    for name, command in typer.main.get_group(app).commands.items():
        for flag in command.params:
            subject = f"command {name} {flag.opts[0]}"
            if getattr(flag, "is_flag", False):
                yield f"{subject} takes no value"
            elif flag.multiple or flag.nargs == -1:
                yield f"{subject} takes many values"
            if not flag.required:
                yield f"{subject} defaults to {flag.default}"


def _settings(section, prefix=""):
    for key in type(section).model_fields:
        if isinstance(value := getattr(section, key), BaseModel):
            yield from _settings(value, f"{prefix}{key}.")
        else:
            yield f"setting {prefix}{key}", value


def _column_places():
    for table in published_tables().values():
        yield from (f"column {n} of {table.name} is {c.name}" for n, c in enumerate(table.columns))


def _words():
    """Of the columns whose suite allows only some words."""
    for path in bundled.EXPECTATIONS.glob("*.json"):
        for rule in json.loads(path.read_text())["expectations"]:
            for word in rule["kwargs"].get("value_set", ()):
                yield f"column {path.stem}.{rule['kwargs']['column']} may hold {word}"


def _airflow_lines():
    source = (bundled.DAGS / "drive_reliability.py").read_text()
    yield from (f"dag {name}" for name in re.findall(r'dag_id="(\w+)"', source))
    functions = set(re.findall(r"@task\b(?:.|\n)*?def (\w+)", source)) - {"run_stage"}
    stages = re.findall(r'"(\w+)"', "".join(re.findall(r"for name in \((.*)\):", source)))
    yield from (f"task {name}" for name in (*functions, *stages))
    yield from (f"asset {name}" for name in re.findall(r'Asset\("(\w+)"', source))


def _column_lines():
    for table in published_tables().values():
        yield from (f"column {table.name}.{c.name} {c.data_type}" for c in table.columns)


def _argument_lines(name, function, with_defaults):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        how = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
        if argument.name != "self":
            yield f"python {name}({how}: {argument.name})"
        if with_defaults and argument.default is not argument.empty:
            yield f"python {name}({argument.name}) defaults to {argument.default!r}"


def _python_lines(with_defaults=False):
    for name in stats.__all__:
        yield f"python {name}"
        found = getattr(stats, name)
        if not inspect.isclass(found) or found is stats.LifeData:
            yield from _argument_lines(name, found, with_defaults)
        if inspect.isclass(found) and not issubclass(found, Exception):
            fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
            for member in {*dir(found), *(field.name for field in fields)}:
                if not member.startswith("_"):
                    yield f"python {name}.{member}"
                    if inspect.isfunction(method := getattr(found, member, None)):
                        yield from _argument_lines(f"{name}.{member}", method, with_defaults)


def offered():
    settings = dict(_settings(Settings.model_construct()))
    return {*command_lines(), *settings, *_airflow_lines(), *_column_lines(), *_python_lines()}


def terms():
    """The names, and also their defaults, types, places and words."""
    defaults = (f"{key} defaults to {v!r}" for key, v in _settings(Settings.model_construct()))
    python = _python_lines(with_defaults=True)
    return {*offered(), *defaults, *_flag_terms(), *_column_places(), *_words(), *python}


def listed():
    return set(LISTED.read_text().splitlines())


if __name__ == "__main__":
    LISTED.write_text("".join(f"{line}\n" for line in sorted(listed() | offered())))
