"""Runs in child processes that can be killed or starved of disk."""

import logging
import multiprocessing
import os
import resource
import signal
import sys
import threading
import time

from reliability import pipeline
from reliability.errors import UserError

# Children fork from one server, which pays for the slow imports once.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["dbt.cli.main", "great_expectations", "scipy.optimize", __name__])

STAGES = ("ingest", "build", "validate_tables", "analyse", "validate_results", "publish")
REFUSED = 3


def start(*arguments, **options):
    child = PROCESSES.Process(target=_run, args=arguments, kwargs=options)
    child.start()
    return child


def run(*arguments, **options):
    child = start(*arguments, **options)
    child.join(600)
    return child.exitcode


def _run(home, archive, *, stage=None, fault=None, timings=None):
    """`fault` is called as `stage` begins. A killing fault that has not struck by its end does."""
    logging.disable()
    run_id = None
    for name in STAGES:
        if name == stage:
            fault()
        started = time.monotonic()
        try:
            if name == "ingest":
                pipeline.ingest(home, archive)
            elif name == "build":
                run_id = pipeline.build(home)
            else:
                getattr(pipeline, name)(home, run_id)
        except (UserError, OSError):
            sys.exit(REFUSED)
        if timings is not None:
            timings.put(time.monotonic() - started)
        if name == stage and fault.func is not fill_disk:
            _die()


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
