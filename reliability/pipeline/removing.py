"""Out of the lake and back: what was loaded by mistake, and what a later load replaced."""

import logging
import shutil
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from reliability.errors import UserError
from reliability.home import Home
from reliability.pipeline.runs import exclusive
from reliability.sources.folders import place_of
from reliability.warehouse import lake, lake_hosts, lake_index
from reliability.warehouse.lake import IngestSummary
from reliability.warehouse.lake_files import remove_file
from reliability.warehouse.lake_index import REJECTED_SUFFIX, LakeFile, read_label

log = logging.getLogger(__name__)

_MOST_LISTED = 20


def remove(home: Home, fleet: str, source: str | None = None) -> list[LakeFile]:
    """Delete a fleet from the lake, or only what one of its sources gave."""
    with exclusive(home):
        everything = lake_index.list_files(home)
        if not any(file.fleet == fleet for file in everything):
            names = ", ".join(sorted({file.fleet for file in everything})) or "none"
            raise UserError(f"The lake has no fleet named {fleet!r}. Its fleets: {names}.")
        with lake.open_writer(home) as writer, writer.turn():
            files = [file for file in lake_index.list_files(home) if file.fleet == fleet]
            if source is None:
                # By one rename, into a folder that is deleted with the writer.
                lake_index.replaced_folder(home, fleet).parent.rename(writer.staging / "removed")
                return files
            files = _given_by(home, files, source)
            for file in files:
                if file.hosts:
                    lake_hosts.remove_hosts(home, file.path, file.hosts, writer.staging)
                else:
                    remove_file(file.path)
    return files


def _given_by(home: Home, files: list[LakeFile], source: str) -> list[LakeFile]:
    """A path names the file that it leads to. Failing that, any end of a path will do."""
    wanted = source.rstrip("/").removesuffix(".gz")
    if not wanted:
        raise UserError("--source is empty. Name a file, a folder, an archive or a host.")
    full, root = place_of(wanted), home.root.resolve()
    places = [(file, f"{root / file.place}/") for file in files if file.place]
    found = [file for file, place in places if place.startswith(f"{full}/")]
    if found:
        return found + [part for f in files if f.is_of_host and (part := _part_from(f, source))]
    found = [
        file
        for file, place in places
        if place.endswith(f"/{wanted}/")
        or f"/{file.input_place}".endswith(f"/{wanted}")
        or f"/{file.source}".endswith(f"/{wanted}")
    ]
    named = [part for file in files if not file.place and (part := _part_from(file, source))]
    # Earlier versions kept no path, so the bare name is all that their tables go by.
    if named and not (found and "/" in wanted):
        if found:
            others = _listed({str(root / file.input_place) for file in found})
            log.warning("Kept, though of the same name: %s. Give a path to remove one.", others)
        return named
    if len({file.input_place for file in found}) > 1:
        names = _listed({str(root / file.input_place) for file in found})
        raise UserError(f"Several sources are named {source!r}: {names}. Give the path of one.")
    if not found:
        names = _listed(set(lake_index.rows_by_source(files)))
        raise UserError(
            f"Nothing in {files[0].fleet!r} came from {source!r}. Its sources: {names}."
        )
    return found


def _part_from(file: LakeFile, source: str) -> LakeFile | None:
    """For what has no place, and goes by its name: a host, a server, or a table of format 2."""
    wanted = source.rstrip("/")

    def is_wanted(name: str) -> bool:
        first, last = name.partition("/")[0], name.rpartition("/")[2]
        return f"/{wanted}".endswith(f"/{name}") or Path(wanted).name == first or wanted == last

    if not file.hosts:
        return file if is_wanted(file.source) else None
    hosts = {host: rows for host, rows in file.hosts.items() if is_wanted(f"{host}/{file.day}")}
    return replace(file, hosts=hosts, rows=sum(hosts.values())) if hosts else None


def _listed(names: set[str]) -> str:
    return ", ".join(sorted(names)[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")


@dataclass(frozen=True)
class Replaced:
    """What one load replaced."""

    paths: list[Path]
    # By fleet and source.
    rows: Counter[tuple[str, str]]


def replaced_loads(home: Home) -> dict[str, Replaced]:
    """By the load's name, oldest first."""
    lake_index.check_format(home)
    loads: dict[str, Replaced] = {}
    for path in sorted(home.lake.glob("[!.]*/replaced/*/*.parquet"), key=lambda p: p.parts[-2:]):
        if not path.name.endswith(REJECTED_SUFFIX):
            file = LakeFile(path, "", **read_label(path))
            load = loads.setdefault(path.parent.name, Replaced([], Counter()))
            load.paths.append(path)
            sources = {f"{host}/{file.day}": rows for host, rows in file.hosts.items()}
            sources = sources or {file.input_place or file.input_name: file.rows}
            load.rows.update({(file.fleet, name): rows for name, rows in sources.items()})
    return loads


def restore(home: Home, name: str) -> IngestSummary:
    """Load again what a load replaced. What that displaces is kept in its turn."""
    load = replaced_loads(home).get(name)
    if load is None:
        raise UserError(f"No load named {name!r} replaced anything. `restore` alone lists them.")
    with lake.open_writer(home) as writer:
        summary = writer.commit([writer.stage_copy(path) for path in load.paths], is_whole=False)
    for folder in {path.parent for path in load.paths}:
        shutil.rmtree(folder)
    return summary
