"""`python -m benchmarks`: run the benchmarks and print their results as a Markdown table."""

import argparse
import logging
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.bench import Bench, Result
from benchmarks.cases import fit, history, ingest, memory, quarter, startup
from benchmarks.inputs import Inputs
from benchmarks.measure import BenchmarkError

CASES = {
    case.__name__.rpartition(".")[2]: case
    for case in (ingest, quarter, history, memory, fit, startup)
}
_VERDICTS = {True: "met", False: "**missed**", None: ""}


def main() -> None:
    options = _parse_options()
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    work = options.work.absolute()
    if options.small:
        bench = Bench(Inputs(work, drives=10_000, days=10), options.repeats or 1, (30_000,))
    else:
        inputs = Inputs(work, drives=340_000, days=90)
        bench = Bench(inputs, options.repeats or 3, (30_000, 1_000_000))

    print(f"Simulated data: {bench.inputs.drives:,} drives; 1x is {bench.inputs.days} days.")
    print(f"{_hardware()}; load average {os.getloadavg()[0]:.2f} at the start.\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|", flush=True)
    for name in options.cases or CASES:
        try:
            for result in CASES[name].run(bench):
                print(_table_row(result, is_judged=not options.small), flush=True)
        except BenchmarkError as error:
            sys.exit(f"Error: {error}")
        finally:
            bench.clear_scratch()


def _parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Time drive-reliability and its peers on a simulated fleet. A missed target\n"
        "is marked in the table. A peer with a different answer is an error.",
        epilog="\n".join(f"{name:9}{case.__doc__}" for name, case in CASES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="listed below; default: all")
    parser.add_argument(
        "--small", action="store_true", help="a quick trial, too small to judge the targets"
    )
    parser.add_argument(
        "--repeats", type=int, metavar="N", help="runs to take the median of; default: 3"
    )
    parser.add_argument(
        "--work",
        type=Path,
        metavar="FOLDER",
        default=Path(__file__).parent / ".work",
        help="for inputs, peers and logs; default: benchmarks/.work",
    )
    options = parser.parse_args()
    if unknown := sorted(set(options.cases) - CASES.keys()):
        parser.error(f"no case named {', '.join(unknown)}; choose from {', '.join(CASES)}")
    if options.repeats is not None and options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


def _table_row(result: Result, *, is_judged: bool) -> str:
    verdict = _VERDICTS[result.is_met] if is_judged else ""
    return f"| {result.work} | {result.measured} | {result.target} | {verdict} |"


def _hardware() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).split(": ")[1]
    memory_gb = psutil.virtual_memory().total / 1e9
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"{os.cpu_count()} cores of {processor}, {memory_gb:.0f} GB, {software}"


if __name__ == "__main__":
    main()
