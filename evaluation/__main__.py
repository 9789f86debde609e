"""Print the figures that the manual quotes, from the public data.

Every module here that has a `report(data)` function is a topic.
"""

import argparse
import logging
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import evaluation
from evaluation.datasets import NAMES, Datasets
from reliability.errors import UserError


def _topics() -> dict[str, ModuleType]:
    names = [found.name for found in pkgutil.iter_modules(evaluation.__path__)]
    modules = {name: import_module(f"evaluation.{name}") for name in names if name != "__main__"}
    return {name: module for name, module in modules.items() if hasattr(module, "report")}


def main() -> None:
    topics = _topics()
    parser = argparse.ArgumentParser(
        prog="python -m evaluation",
        description="Print the figures that the manual quotes, from the public data.",
        epilog="topics:\n"
        + "\n".join(
            f"  {name:<11} {(module.__doc__ or '').splitlines()[0]}"
            for name, module in topics.items()
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "data", type=Path, help="the folder that holds backblaze/, history/ and modern/"
    )
    parser.add_argument("topic", nargs="*", help="default: all")
    parser.add_argument(
        "--work", type=Path, help="a folder in which to keep the loaded data for the next time"
    )
    given = parser.parse_intermixed_args()
    if unknown := set(given.topic) - set(topics):
        parser.error(f"no topic {min(unknown)!r}; choose from {', '.join(topics)}")

    log = logging.getLogger("evaluation")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    with TemporaryDirectory() as temporary:
        data = Datasets(given.data, given.work or Path(temporary))
        if not given.topic:
            # So that one build serves them all.
            for name in NAMES:
                data.load(name)
        for name in given.topic or topics:
            for figures in topics[name].report(data):
                print(figures, end="\n\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(f"Error: {error}")
