"""The folders that ship beside the code: inside the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

COLLECTOR = _ROOT / "collector"
DAGS = _ROOT / "dags"
DBT_PROJECT = _ROOT / "dbt_project"
EXPECTATIONS = _ROOT / "expectations"
MONITORING = _ROOT / "monitoring"
