"""The replacement list, as a CSV that a spreadsheet will not run."""

import base64
import gzip

import polars as pl

from reliability.report.reading import Fleet
from reliability.report.swaps import WITH_WARRANTY

_FLAGGED = f"""
    select
        fleet, is_simulated, risk_rank, serial_number, model, host, slot, array_name, as_of_date,
        round(age_days)::bigint as age_days,
        round(failure_probability_30d, 6) as failure_probability_30d,
        round(remaining_life_days, 1) as remaining_life_days,
        reason, replace_rules, coalesce(is_active, false) as is_acknowledged,
        warranty_end_date, is_under_warranty
    from marts.drive_risk join (select fleet, is_simulated from marts.fleets) using (fleet)
    left join marts.acknowledgements using (fleet, model, serial_number)
    {WITH_WARRANTY}
    where fleet = $1 and should_replace order by risk_rank
"""
# A spreadsheet set to split on semicolons or tabs starts a new cell there, quotes or not.
_FORMULA_START = r"""(^|[;\t\r\n])([[\s\p{C}"]--[\t\r\n]]*[=+\-@＝＋－＠])"""


def replacements_csv(fleet: Fleet) -> str:
    as_text = (
        pl.col(pl.String)
        .str.replace_all(_FORMULA_START, "${1}'${2}")
        .str.replace(r"^[\t\r\n]", "'${0}")
    )
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    return (
        fleet.frame(_FLAGGED)
        .with_columns(as_text)
        .write_csv(include_bom=True, line_terminator="\r\n", quote_style="non_numeric")
    )


def packed_csv(fleet: Fleet) -> str:
    """Gzip in base 64. Reasons repeat, so even a very long list adds little to the page."""
    packed = gzip.compress(replacements_csv(fleet).encode(), compresslevel=3, mtime=0)
    return base64.b64encode(packed).decode()
