"""One HTML file that holds its styles, scripts and data, and may load nothing else."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from reliability.files import write_text_atomically
from reliability.report.formats import FILTERS

_FOLDER = Path(__file__).parent
_STYLES = ("page", "tables", "figures")
_SHARED_SCRIPTS = ("formats", "elements", "tables", "charts")
_SIGNIFICANT_DIGITS = 5


def write_page(
    target: Path, template: str, context: Mapping[str, Any], *, scripts: Sequence[str], data: Any
) -> None:
    """`scripts` are joined in order into one module, which finds `data` as `DATA`."""
    own_script = _joined([*_SHARED_SCRIPTS, *scripts], "js")
    plotly_script = _plotly_script()
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(FILTERS)
    html = environment.get_template(template).render(
        context,
        policy=_content_security_policy([plotly_script, own_script]),
        styles=_joined(_STYLES, "css"),
        plotly_script=plotly_script,
        own_script=own_script,
        data=_inert_json(data),
    )
    write_text_atomically(target, html)


def rounded(frame: pl.DataFrame) -> pl.DataFrame:
    """As JSON can hold it: few digits, dates as text, and null for what is not finite."""
    numbers = pl.col(pl.Float64)
    return frame.with_columns(
        pl.when(numbers.is_finite()).then(numbers.round_sig_figs(_SIGNIFICANT_DIGITS)),
        pl.col(pl.Date).cast(pl.String),
    ).fill_nan(None)


def columns(frame: pl.DataFrame) -> dict[str, list[Any]]:
    """A table for the scripts, whose `rowsOf` turns it back into rows."""
    return rounded(frame).to_dict(as_series=False)


def _joined(names: Sequence[str], suffix: str) -> str:
    return "\n".join((_FOLDER / "assets" / f"{name}.{suffix}").read_text("utf-8") for name in names)


def _plotly_script() -> str:
    # Found without importing the package, whose figure classes are slow to load and not needed.
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs the package plotly.", name="plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def _content_security_policy(scripts: Sequence[str]) -> str:
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()) for each in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    # Plotly writes inline styles, and saves a chart by way of a blob.
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )


def _inert_json(data: Any) -> str:
    """With no `<` in it, no text can close the element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
