"""Lives of real drives: counters and mean life, remaining life, bathtubs and Koizumi's fits."""

import math
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from evaluation.datasets import Datasets
from evaluation.figures import Figures
from reliability.analysis import decisions, life
from reliability.analysis.history import History
from reliability.settings import Settings
from reliability.stats.fitting import LifeCurve
from reliability.units import HOURS_PER_DAY, HOURS_PER_YEAR

# Koizumi's tables 3 to 6, for 2018 to 2021: failures, survivors, and each fit's shape and scale.
KOIZUMI = {
    "ST4000DM000": {
        "failures": 1590,
        "censored": 23_245,
        "failures_only_shape": 3.882,
        "failures_only_scale_hours": 39_523,
        "censored_shape": 2.321,
        "censored_scale_hours": 165_236,
    },
    "ST12000NM0007": {
        "failures": 1937,
        "censored": 38_313,
        "failures_only_shape": 1.752,
        "failures_only_scale_hours": 13_590,
        "censored_shape": 1.287,
        "censored_scale_hours": 197_500,
    },
}
KOIZUMI_YEARS = Settings.model_validate({"fits": {"first_year": 2018, "last_year": 2021}})

Tables = dict[str, pl.DataFrame]


def report(data: Datasets) -> Iterator[Figures]:
    yield _three_weibulls(data.history("2018"))
    fleet = data.history("fleet")
    tables = data.bucket_tables("fleet")
    yield _power_law(tables)
    yield _remaining_lives(fleet, tables)
    long = data.history("long")
    tables = life.analyse({long.fleet: long}, KOIZUMI_YEARS, {})
    yield _bathtubs(tables)
    # In daily files, a drive whose only reading is 0 hours has no known age, and is left out.
    # A life table gives it half a day.
    is_aged = pl.col("exit_age_hours") >= HOURS_PER_DAY
    aged = replace(
        long, lives=long.lives.filter(is_aged), risk_intervals=long.risk_intervals.filter(is_aged)
    )
    yield _koizumi(life.analyse({long.fleet: aged}, KOIZUMI_YEARS, {}), tables)


def _years(column: str) -> pl.Expr:
    return pl.col(f"{column}_hours") / HOURS_PER_YEAR


def _three_weibulls(history: History) -> Figures:
    fits = life.analyse({history.fleet: history}, Settings(), {})["lifetime_fits"]
    ages = history.lives.filter(exit_reason="in_service")["exit_age_hours"].to_numpy()
    rows = []
    for method in ("failures_only", "censored", "truncated"):
        shape, scale = (
            fits.filter(distribution="weibull", method=method).select("shape", "scale_hours").row(0)
        )
        surviving = LifeCurve("weibull", shape, math.log(scale)).survival(
            ages + 92 * HOURS_PER_DAY, ages
        )
        rows.append((method, f"{shape:.3f}", scale, float((1 - surviving).sum())))
    headings = ["Method", "Shape", "Scale, h", "Failures predicted for 92 days"]
    return Figures(
        "Three fits to the ST4000DM000 in 2018", pl.DataFrame(rows, headings, orient="row")
    )


def _power_law(tables: Tables) -> Figures:
    key = {"model": "ST3000DM001", "counter": "uncorrectable_errors", "method": "exposure"}
    (line,) = tables["bucket_correlations"].filter(**key).to_dicts()
    buckets = (
        tables["bucket_fits"]
        .filter(**key)
        .select(
            pl.format("{}-{}", "bucket_low", "bucket_high").alias("Uncorrectable errors"),
            pl.col("drive_days").alias("Drive-days"),
            pl.col("failures").alias("Failures"),
            _years("mean_life").alias("Mean life, years"),
        )
    )
    note = f"Slope {line['slope']:.3f}, r = {line['pearson_r']:.3f} over {line['buckets']} buckets."
    return Figures("Mean life of the ST3000DM001 by its uncorrectable errors", buckets, note)


def _remaining_lives(fleet: History, tables: Tables) -> Figures:
    today = replace(fleet, cutoffs=fleet.cutoffs.clear())
    risks = decisions.analyse({fleet.fleet: today}, Settings(), {})["drive_risk"]
    shares = risks.select(
        pl.len().alias("Drives in service"),
        (100 * pl.col("remaining_life_days").is_not_null().mean()).alias(
            "With a remaining life, %"
        ),
        (100 * pl.col("is_remaining_life_pooled").sum() / pl.len()).alias("By the pooled law, %"),
        pl.lit(tables["bucket_fits"]["mean_life_hours"].min()).alias(
            "Least mean life of a bucket, h"
        ),
    )
    return Figures(f"Remaining lives in the fleet on {fleet.last_date}", shares)


def _bathtubs(tables: Tables) -> Figures:
    fits = tables["bathtub_fits"].join(tables["model_ranking"], on="model").sort("model")
    shown = fits.select(
        pl.col("model").alias("Model"),
        pl.col("aic_gain").alias("AIC gain"),
        pl.col("early_shape").alias("Early shape"),
        pl.col("wear_out_shape").alias("Wear-out shape"),
        _years("wear_out_age").alias("Wear-out from, years"),
        _years("wear_out_age_lower").alias("Lower"),
        _years("wear_out_age_upper").alias("Upper"),
        _years("fitted_b10_life").alias("B10, years"),
    )
    weibulls = tables["lifetime_fits"].filter("is_recommended").sort("model")
    notes = [f"{row['model']}, bathtub: {row['fit_warning']}." for row in fits.to_dicts()]
    notes += [f"{row['model']}, Weibull: {row['note']}." for row in weibulls.to_dicts()]
    return Figures("Two competing Weibulls against one", shown, "\n".join(notes))


def _koizumi(aged: Tables, every_drive: Tables) -> Figures:
    rows = []
    for model, figures in KOIZUMI.items():
        fits = [each["fit_comparisons"].filter(model=model) for each in (aged, every_drive)]
        for name, his in figures.items():
            values = his, *(fit[name].item() for fit in fits)
            rows.append((model, name, *(f"{value:,.{3 if his < 10 else 0}f}" for value in values)))
    headings = ["Model", "Column", "Koizumi", "Here", "With drives seen for one day only"]
    return Figures("Koizumi's fits for 2018 to 2021", pl.DataFrame(rows, headings, orient="row"))
