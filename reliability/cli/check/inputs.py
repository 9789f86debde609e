"""What `check` is given, as readings of drives and a list of what could not be read."""

import datetime as dt
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from reliability.cli.check.hosts import READING, Reports, read_reports
from reliability.errors import InputError, UserError
from reliability.names import is_masked
from reliability.rows import Row
from reliability.scoring.rules import OUT_OF_SERVICE
from reliability.settings import Settings
from reliability.sources import folders, host_outputs
from reliability.sources.host_outputs.collector import collect
from reliability.sources.host_outputs.output import Output
from reliability.sources.inbox.layout import day_in_path
from reliability.words import counted

_STANDARD_INPUT = Path("-")
# Every reading is held in memory at once.
_MOST_TABLE_ROWS = 2_000_000


@dataclass
class Inputs:
    # With columns of `READING`.
    readings: list[pl.DataFrame] = field(default_factory=list)
    # Each has a verdict and a reason, but no reading: a file, a slot, an array or a controller.
    findings: list[Row] = field(default_factory=list)
    sound_by_source: dict[str, list[str]] = field(default_factory=dict)

    @property
    def sound_parts(self) -> list[str]:
        """Many hosts have a pool called tank, so with several each is named with its own."""
        is_one = len(self.sound_by_source) == 1
        return [
            part if is_one else f"{part} ({source})"
            for source, parts in self.sound_by_source.items()
            for part in parts
        ]

    def cannot_tell(self, source: object, reason: str) -> None:
        self.findings.append({"source": str(source), "verdict": "unknown", "reason": reason})

    def add_host(
        self,
        source: object,
        reports: Reports,
        *,
        is_whole: bool = False,
        lacks_a_file: bool = False,
    ) -> None:
        readings, findings, sound_parts = read_reports(
            str(source), reports, is_whole, lacks_a_file=lacks_a_file
        )
        self.readings.append(readings)
        self.findings += findings
        if sound_parts or findings:
            self.sound_by_source.setdefault(str(source), []).extend(sound_parts)


def read_this_host(settings: Settings) -> Inputs:
    inputs = Inputs()
    with collect() as folder:
        outputs = _read_outputs(list(folders.walk(folder, 1)), settings, inputs)
    # The folder is gone, so its name would only mislead.
    for finding in inputs.findings:
        finding["source"] = Path(finding["source"]).name
    inputs.add_host("this host", {dt.date.today(): list(outputs.values())}, is_whole=True)
    return inputs


def read_files(paths: Sequence[Path], settings: Settings) -> Inputs:
    inputs = Inputs()
    files = dict.fromkeys(file for path in paths for file in _files_in(path, settings, inputs))
    by_folder: dict[Path, dict[Path, Output]] = defaultdict(dict)
    read = _read_outputs(list(files), settings, inputs)
    unread = [Path(finding["source"]) for finding in inputs.findings]
    for file, output in read.items():
        by_folder[_host_folder(file)][file] = output
    for folder, outputs in by_folder.items():
        reports = _by_day(outputs)
        if len(outputs) > 1 and not any(map(_are_of_several_hosts, reports.values())):
            # Files picked by hand may be of different drives; the collector's days show them all.
            is_whole = all(file not in paths and _day_folder(file) for file in outputs)
            # The file that could not be read may be the one that shows an array.
            lacks_a_file = any(
                _host_folder(file) == folder and (day_in_path(file) or dt.date.max) >= max(reports)
                for file in unread
            )
            inputs.add_host(folder, reports, is_whole=is_whole, lacks_a_file=lacks_a_file)
        else:
            for file, series in _by_drive(outputs):
                inputs.add_host(_name(file), series)
    return inputs


def _by_drive(outputs: Mapping[Path, Output]) -> Iterator[tuple[Path, Reports]]:
    """Each file by itself, but one drive's days together, so that the pace of its wear shows."""
    groups: dict[object, list[tuple[Path, Reports]]] = defaultdict(list)
    for file, output in outputs.items():
        drive = output.drives[0] if len(output.drives) == 1 else None
        is_named = drive and drive.serial_number and not is_masked(drive.serial_number)
        key = (output.tool, drive.serial_number, drive.model) if drive and is_named else file
        groups[key].append((file, _by_day({file: output})))
    for group in groups.values():
        days = {day: report for _, reports in group for day, report in reports.items()}
        if len(days) == len(group):
            yield max(group, key=lambda each: max(each[1]))[0], days
        else:
            yield from group


def _files_in(path: Path, settings: Settings, inputs: Inputs) -> list[Path]:
    if path == _STANDARD_INPUT or not path.is_dir():
        return [path]
    files = list(folders.walk(path, settings.limits.nesting, lists_locked=True))
    if not files:
        inputs.cannot_tell(path, "The folder is empty.")
    return files


def _read_outputs(files: Sequence[Path], settings: Settings, inputs: Inputs) -> dict[Path, Output]:
    """Tables go straight to `inputs`, and so does the fault of any file."""
    outputs = {}
    for file in files:
        try:
            if _is_table(file):
                inputs.readings += _read_table(file, settings, inputs)
            else:
                content = _load(file, settings)
                outputs[file] = host_outputs.read_output(_name(file), content, settings)
        except InputError as error:
            place = f"Line {error.line}" if error.line else "It"
            cause = error.cause.rstrip(".")
            is_verb = cause.startswith(("is ", "has ", "holds ")) and not error.line
            said = f"It {cause}" if is_verb else f"{place}: {cause}".removeprefix("It: ")
            inputs.cannot_tell(_name(file), f"{said[:1].upper()}{said[1:]}. {error.cure}".strip())
        except UserError as error:
            inputs.cannot_tell(_name(file), str(error))
        except OSError as error:
            inputs.cannot_tell(_name(file), f"{error.strerror or error}.")
    return outputs


def _name(file: Path) -> str:
    return "standard input" if file == _STANDARD_INPUT else str(file)


def _load(file: Path, settings: Settings) -> bytes:
    if file == _STANDARD_INPUT:
        most = settings.limits.tool_output_mb * 10**6
        if len(content := sys.stdin.buffer.read(most + 1)) > most:
            raise InputError(file, "is too long", cure="Raise limits.tool_output_mb.")
        return content
    if file.is_block_device() or file.is_char_device():
        cure = f"Try `smartctl -x {file} | drive-reliability check -`."
        raise InputError(file, "is a device, not a tool's output", cure=cure)
    return host_outputs.load_output(file, settings)


def _is_table(file: Path) -> bool:
    is_named_so = folders.is_named_like_table(file.name) or file.suffix.lower() == ".zip"
    return is_named_so and not host_outputs.is_tool_output(folders.read_head(file))


def _read_table(file: Path, settings: Settings, inputs: Inputs) -> list[pl.DataFrame]:
    from reliability.sources.context import ReadContext
    from reliability.sources.dispatch import read_source

    frames, rejected = [], 0
    for entry in read_source(file, ReadContext(settings)):
        rejected += len(entry.rejected)
        if entry.kind == "readings" and entry.rows.height:
            frames.append(entry.rows)
        if sum(frame.height for frame in frames) > _MOST_TABLE_ROWS:
            cause = f"has over {_MOST_TABLE_ROWS:,} readings"
            raise InputError(file, cause, cure="`drive-reliability run` reads any number.")
    if not frames:
        cure = "`drive-reliability inspect` shows what it holds."
        raise InputError(file, "holds no readings of drives", cure=cure)
    if rejected:
        reason = f"{counted(rejected, 'row')} could not be read. `inspect` says why."
        inputs.cannot_tell(file, reason)
    rows = pl.concat(frames, how="diagonal_relaxed")
    drive = pl.col("serial_number")
    if "model" in rows:
        # Some logs number each model's drives from 1.
        is_shared = pl.col("model").drop_nulls().n_unique().over("serial_number") > 1
        with_model = pl.concat_str(drive, pl.col("model").fill_null(""), separator="\n")
        drive = pl.when(is_shared).then(with_model).otherwise(drive)
    rows = rows.with_columns(identity=pl.concat_str(drive, pl.lit("table"), separator="\n"))
    # A flagged failure is final, though the drive may report again.
    has_failed = (
        pl.col("is_failure").any().over("identity") if "is_failure" in rows else pl.lit(False)
    )
    rows = rows.with_columns(
        source=pl.lit(str(file)),
        warnings=pl.when(has_failed).then(pl.lit(OUT_OF_SERVICE)),
        state=pl.when(has_failed).then(pl.lit("failed")),
    )
    return [rows.select(name for name in READING if name in rows)]


def _day_folder(file: Path) -> Path | None:
    return next((up for up in list(file.parents)[:2] if day_in_path(up / "_")), None)


def _host_folder(file: Path) -> Path:
    """The file's folder, or the one above its day's or above the collector's `attrlog`."""
    if day := _day_folder(file):
        return day.parent
    return file.parent.parent if file.parent.name == "attrlog" else file.parent


def _by_day(outputs: Mapping[Path, Output]) -> Reports:
    """Files with no day in their path are one report, of the latest day that any of them gives."""
    days = [output.day for output in outputs.values() if output.day]
    undated = max(days, default=dt.date.today())
    reports = defaultdict(list)
    for file, output in outputs.items():
        reports[day_in_path(file) or day_in_path(file.parent) or undated].append(output)
    return reports


def _are_of_several_hosts(outputs: Sequence[Output]) -> bool:
    """Joining such files by slot or by device name would mix up their drives."""
    places = Counter(place for output in outputs for place in set(_places(output)))
    return any(files > 1 for files in places.values())


def _places(output: Output) -> Iterator[tuple[str, str | None, bool]]:
    for drive in () if output.is_history else output.drives:
        # smartctl's text does not name its device. MegaCli lists a drive again under its volume.
        is_under_volume = output.tool == "MegaCli" and bool(output.arrays)
        yield output.tool, drive.slot or drive.serial_number, is_under_volume
