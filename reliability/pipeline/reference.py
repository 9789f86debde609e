"""Building a reference from the fleets of a home."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import duckdb

from reliability.analysis.decisions.rate_records import fleet_tallies
from reliability.analysis.decisions.risk_reference import Period, fit_reference
from reliability.analysis.history import History
from reliability.errors import UserError
from reliability.files import write_text_atomically
from reliability.home import Home
from reliability.pipeline.histories import read_histories
from reliability.pipeline.runs import exclusive
from reliability.reference.model_tables import BACKBLAZE, combine, read_published_table
from reliability.reference.models import MODELS_FILE
from reliability.reference.risk import RISK_FILE
from reliability.rows import Row
from reliability.settings import load_settings
from reliability.warehouse import working
from reliability.words import counted

log = logging.getLogger(__name__)


def write_reference(
    home: Home,
    folder: Path,
    fleets: Sequence[str] = (),
    tables: Sequence[Path] = (),
    owner: str | None = None,
    cohorts: Sequence[Period] = (),
) -> list[Row]:
    """Write each file for which there are data, and return its path and what it holds."""
    published = [tally for path in tables for tally in read_published_table(path)]
    is_of_tables_alone = tables and not fleets and not home.lake.exists()
    histories = {} if is_of_tables_alone else _chosen(_last_built(home), fleets)
    if owner is None:
        is_backblaze = list(histories) == [BACKBLAZE.lower()]
        owner = BACKBLAZE if is_backblaze else f"fleet {' and '.join(histories)}"

    records = list(combined := combine(published, fleet_tallies(histories.values(), owner)))
    if not records:
        raise UserError("No drive of these fleets has a model and dates, so there is no reference.")
    failures = counted(sum(record.failures for record in records), "failure")
    last_date = max(record.last_date for record in records)
    about = f"{counted(len(records), 'model')} with {failures}, to {last_date}"
    made = [(MODELS_FILE, combined.to_csv(), about)]
    try:
        risk = fit_reference(histories, cohorts=cohorts)
        made.append((RISK_FILE, risk.to_json(), f"risk coefficients from {risk}"))
    except UserError as why:
        kept = "one in the folder" if (folder / RISK_FILE).exists() else "one that ships"
        log.warning("%s The %s stays in use: the %s.", why, RISK_FILE, kept)

    for name, text, _ in made:
        write_text_atomically(folder / name, text)
    return [{"path": str(folder / name), "holds": about} for name, _, about in made]


def _last_built(home: Home) -> dict[str, History]:
    if home.working_database.exists():
        with exclusive(home), working.open_working(home, load_settings(home)) as connection:
            try:
                return read_histories(connection)
            except (duckdb.CatalogException, duckdb.BinderException) as error:
                log.debug("The working database is unfinished or of an older release: %s", error)
    raise UserError(
        f"{home.root} has no built tables to make a reference from. "
        "Run `drive-reliability run --force` there first, or name another --home."
    )


def _chosen(histories: Mapping[str, History], fleets: Sequence[str]) -> dict[str, History]:
    if not fleets:
        fleets = [BACKBLAZE.lower()] if BACKBLAZE.lower() in histories else list(histories)
    for fleet in fleets:
        if fleet not in histories:
            raise UserError(f"There is no fleet {fleet!r}. Choose from: {', '.join(histories)}.")
    return {fleet: histories[fleet] for fleet in sorted(fleets)}
