"""Koizumi's fits and the bathtubs of two models, on Backblaze's drives to 2025."""

import polars as pl
import pytest

from evaluation.life import KOIZUMI, KOIZUMI_YEARS
from reliability.analysis.life import analyse
from reliability.counters import COUNTER_NAMES
from tests.life.fleets import history_of, only


@pytest.fixture
def tables(reference_data):
    drives = pl.read_parquet(reference_data / "history" / "long_drives.parquet")
    days = (pl.col("last_date") - pl.col("first_date")).dt.total_days()
    spells = drives.with_row_index("drive_id").select(
        *("drive_id", "model", "first_date", "last_date"),
        first_age_hours=0.0,
        end_age_hours=24.0 * days,
        exposure_days=days,
        ends_in_failure="failed",
        mean_temperature_c=None,
        **dict.fromkeys(COUNTER_NAMES, pl.lit(None, pl.Int64)),
    )
    # As in daily files: a drive whose only reading is 0 hours has no known age.
    history = history_of(spells, first_seen=spells.filter(exposure_days=0)["drive_id"])
    return analyse({"long": history}, KOIZUMI_YEARS, {})


def test_the_failures_only_fits_are_reproduced_and_both_models_wear_out(tables):
    for model, his in KOIZUMI.items():
        ours = only(tables["fit_comparisons"], model=model)
        for name in ("failures", "failures_only_shape", "failures_only_scale_hours"):
            assert ours[name] == pytest.approx(his[name], rel=0.03)
        assert only(tables["model_ranking"], model=model)["basis"] == "bathtub"
        assert only(tables["bathtub_fits"], model=model)["wear_out_shape_lower"] > 4
