"""`python -m benchmarks`: run the benchmarks and print their results as a Markdown table."""

import argparse
import logging
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.bench import Bench
from benchmarks.cases import (
    dirty,
    fit,
    growth,
    hosts,
    loaders,
    night,
    partial,
    quarter,
    small,
    years,
)
from benchmarks.measure import BenchmarkError
from benchmarks.rows import HEADER

_USUAL = (small, hosts, night, quarter, partial, dirty, years)
_BY_NAME = (fit, loaders, growth)
CASES = {case.__name__.rpartition(".")[2]: case for case in (*_USUAL, *_BY_NAME)}


def main() -> None:
    options = _parse_options()
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    bench = Bench(
        options.work.absolute(), options.data, options.repeats, options.small, options.release
    )
    print(f"{_hardware()}; load average {os.getloadavg()[0]:.2f} at the start.")
    print(f"The simulated fleet has {bench.drives:,} drives.")
    if options.data is None:
        print("The rows on real data are left out, since no --data is named.")
    print(f"\n{HEADER}", flush=True)

    is_sound = True
    for case in [CASES[name] for name in options.cases] or _USUAL:
        try:
            for row in case.run(bench):
                print(row, flush=True)
                is_sound &= not row.differences
        except BenchmarkError as error:
            print(f"Error: {error}", file=sys.stderr)
            is_sound = False
        finally:
            bench.clear_scratch()
    sys.exit(0 if is_sound else 1)


def _parse_options() -> argparse.Namespace:
    described = {name: f"  {name:9}{case.__doc__}" for name, case in CASES.items()}
    usual = [text for name, text in described.items() if CASES[name] in _USUAL]
    others = [text for text in described.values() if text not in usual]
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Time this checkout beside other tools. The exit status is 1 if a command\n"
        "fails or the results differ.",
        epilog="\n".join(["cases:", *usual, "", "cases that run only when named:", *others]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help="listed below")
    parser.add_argument(
        "--data",
        type=lambda text: Path(text).absolute(),
        metavar="FOLDER",
        default=os.environ.get("DRIVE_RELIABILITY_REFERENCE_DATA") or None,
        help="the public data; default: $DRIVE_RELIABILITY_REFERENCE_DATA",
    )
    parser.add_argument(
        "--release", action="store_true", help="also time the latest release, and compare results"
    )
    parser.add_argument("--small", action="store_true", help="a quick trial on small inputs")
    parser.add_argument(
        "--repeats",
        type=int,
        default=3,
        metavar="N",
        help="how many runs of a short command to take the median of; default: 3",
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
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    return options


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
