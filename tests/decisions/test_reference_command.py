import json

import pytest
from typer.testing import CliRunner

from reliability import pipeline
from reliability.cli import app
from reliability.errors import UserError
from reliability.home import Home
from reliability.reference.models import load_model_records
from reliability.reference.risk import load_risk_reference
from reliability.settings import load_settings
from tests.decisions.fleets import day, decide, drive, history, simulate


def reference(home, *words):
    words = ["reference", "--home", str(home), *map(str, words)]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_published_table_alone_makes_a_reference_that_a_run_uses(tmp_path):
    (tmp_path / "afr_2030.csv").write_text("model,drive_days,failures\nNEW9000,3650000,700\n")
    advice = reference(tmp_path, "--table", tmp_path / "afr_2030.csv").splitlines()[-1]
    (tmp_path / "config.toml").write_text(advice)
    folder = load_settings(Home(tmp_path)).reference_folder
    fleet = history(drive("S", 1, model="Seagate NEW9000", media_errors=0))
    row = decide(fleet, reference_folder=folder)["spares_forecast"].row(0, named=True)
    assert (row["prior_source"], row["prior_afr_pct"]) == ("record", pytest.approx(7, rel=0.01))
    assert "to 2030-12-31" in row["basis"]


def test_a_home_that_has_not_run_is_told_to(tmp_path):
    with pytest.raises(UserError, match="drive-reliability run"):
        reference(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.system
def test_a_simulated_home_gives_its_own_figures(tmp_path):
    readings = simulate()
    readings.select(
        "serial_number",
        "model",
        "media_errors",
        date=readings["day"].map_elements(day),
        power_on_hours=readings["age_hours"].round().cast(int),
        failed="is_failure",
    ).write_csv(tmp_path / "readings.csv")
    home = Home(tmp_path / "home")
    pipeline.ingest(home, tmp_path / "readings.csv", "lab")
    pipeline.build(home)

    assert len(json.loads(reference(home.root, "--json"))) == 2
    found = load_model_records(home.root / "reference").find("B")
    of_model = readings.filter(model="B")
    assert found.owner == "fleet lab"
    # A drive that was dead on the first day may have died at any time.
    assert found.failures == of_model.filter(of_model["day"] > 0)["is_failure"].sum()
    assert found.drive_days == pytest.approx(of_model.height, rel=0.01)
    assert load_risk_reference(home.root / "reference").last_date == day(181)
    with pytest.raises(UserError, match="Choose from: lab"):
        reference(home.root, "--fleet", "other")
