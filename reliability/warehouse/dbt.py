"""Builds the dbt models, here or in the process that was started for it."""

import logging
from functools import partial

from reliability.errors import UserError
from reliability.home import Home
from reliability.progress import Report, track_steps
from reliability.settings import Settings
from reliability.warehouse import dbt_process
from reliability.warehouse.dbt_runner import Node, Outcome, Project
from reliability.warehouse.working import memory_limit

log = logging.getLogger(__name__)


def build_models(home: Home, settings: Settings) -> None:
    build = dbt_process.waiting_build(home) or partial(_build_here, home)
    with track_steps() as report:
        outcome = build(memory_limit(settings), report)
    _require_success(home, outcome)


def run_dbt(home: Home, settings: Settings, *command: str) -> list[Node]:
    """Run any command of dbt's on the project as it stands, with none of the build's shortcuts.

    Returns the name, status and seconds of each node, or raises with what failed.
    """
    outcome = Project(home).run(memory_limit(settings), *command)
    _require_success(home, outcome)
    return outcome.nodes


def _build_here(home: Home, memory: str, report: Report) -> Outcome:
    return Project(home).build(memory, report)


def _require_success(home: Home, outcome: Outcome) -> None:
    for node in outcome.nodes:
        log.debug("%s: %s in %.2f s", *node)
    if outcome.error is not None:
        folder = Project(home).folder
        raise UserError(f"dbt could not build the tables; its log is in {folder}.\n{outcome.error}")
