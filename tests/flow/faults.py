"""Runs in child processes that can be killed or starved of disk."""

import logging
import multiprocessing
import os
import resource
import shutil
import signal
import sys
import threading
import time

from reliability import pipeline
from reliability.errors import UserError
from reliability.warehouse import run_log

# Children fork from one server, which pays for the slow imports once.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        *("great_expectations", __name__),
        *(f"reliability.analysis.{name}" for name in ("life", "decisions", "raid")),
    ]
)

STAGES = (
    "ingest",
    "build",
    "validate_tables",
    "fit_buckets",
    "analyse",
    "validate_results",
    "publish",
)
REFUSED = 3


def in_child(work, *arguments):
    """The child's exit code."""
    child = PROCESSES.Process(target=work, args=arguments)
    child.start()
    child.join(600)
    return child.exitcode


def run(home, archive):
    for stage in STAGES:
        run_stage(home, archive, stage)


def run_and_save(home, archive, folder):
    """Keep the home as each stage finds it, and the seconds that the stage takes."""
    for stage in STAGES:
        shutil.copytree(home.root, folder / stage)
        started = time.monotonic()
        run_stage(home, archive, stage)
        (folder / f"{stage}.seconds").write_text(str(time.monotonic() - started))


def run_with_fault(home, archive, stage, fault):
    """One stage alone. A killing fault that has not struck by its end does so then."""
    fault()
    try:
        run_stage(home, archive, stage)
    except (UserError, OSError):
        sys.exit(REFUSED)
    if fault.func is not fill_disk:
        _die()


def run_stage(home, archive, stage):
    logging.disable()
    if stage == "ingest":
        pipeline.ingest(home, archive)
    elif stage == "build":
        pipeline.build(home)
    else:
        getattr(pipeline, stage)(home, run_log.read_runs(home)[-1].run_id)


def refresh(home):
    pipeline.refresh(home)


def kill_after(seconds):
    threading.Timer(seconds, _die).start()


def kill_at_rename(number):
    """Just before a file goes into place: the moments that a timer would almost never hit."""
    countdown = iter(range(number - 1, -1, -1))

    def watch(event, _):
        if event in ("os.rename", "os.link") and next(countdown) == 0:
            _die()

    sys.addaudithook(watch)


def fill_disk(largest_file_bytes):
    """Writes past this size fail, in every library, as they do when space runs out."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file_bytes, largest_file_bytes))


def _die():
    os.kill(os.getpid(), signal.SIGKILL)
