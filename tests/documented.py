"""The examples in the manual, for tests to run."""

import re
import shlex
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in REPOSITORY.glob("docs/*.md"))]


def text_of(page):
    return (REPOSITORY / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", text_of(page), re.M | re.S)


def sql_blocks(page):
    found = blocks(page, "sql")
    assert found, f"{page} has no queries"
    return found


def commands(page):
    """The arguments of each of our commands in the page's shell blocks."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    ours = (line for line in lines if line.lstrip().startswith("drive-reliability "))
    return [shlex.split(line, comments=True)[1:] for line in ours]
