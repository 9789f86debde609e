"""How long each model lives: fits, hazards and comparisons."""

from collections.abc import Mapping

import polars as pl

from reliability.analysis.history import History
from reliability.analysis.life import bathtubs, comparisons, covariates, hazards, plots, ranking
from reliability.analysis.life.cohorts import cohorts_on
from reliability.analysis.life.lifetimes import likelihood_rows, weibull_fits
from reliability.analysis.life.models import ModelHistory, by_model, life_data
from reliability.analysis.life.results import to_frame
from reliability.rows import Row
from reliability.settings import Settings
from reliability.settings.fits import FitSettings
from reliability.units import HOURS_PER_YEAR

_ROW_TABLES = (
    "lifetime_fits",
    "bathtub_fits",
    "probability_plot_points",
    "covariate_effects",
    "fit_comparisons",
    "age_histograms",
    "model_correlations",
    "model_ranking",
)


def analyse(
    histories: Mapping[str, History], settings: Settings, earlier: Mapping[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    tables: dict[str, list[Row]] = {name: [] for name in _ROW_TABLES}
    monthly = []
    for fleet, history in sorted(histories.items()):
        made: dict[str, list[Row]] = {name: [] for name in _ROW_TABLES}
        cohorts = cohorts_on(history.cohorts, history.last_date)
        for model in by_model(history):
            of_model, by_month = _age_rows(model, settings.fits)
            cohort = cohorts.get(model.name)
            of_model["lifetime_fits"] += plots.plot_rows(cohort, settings.fits)
            of_model["probability_plot_points"] = plots.point_rows(cohort, settings.fits)
            for name, rows in of_model.items():
                made[name] += [{"model": model.name} | row for row in rows]
            key = {"fleet": pl.lit(fleet), "model": pl.lit(model.name, pl.String)}
            monthly.append(by_month.with_columns(**key))
        ranking.rank_models(made["model_ranking"])
        made["model_correlations"] = comparisons.correlation_rows(made["fit_comparisons"])
        for name, rows in made.items():
            tables[name] += [{"fleet": fleet} | row for row in rows]
    frames = {name: to_frame(rows) for name, rows in tables.items()}
    return frames | {"hazard_by_age": pl.concat(monthly) if monthly else pl.DataFrame()}


def _age_rows(
    model: ModelHistory, settings: FitSettings
) -> tuple[dict[str, list[Row]], pl.DataFrame]:
    age = settings.survival_age_years * HOURS_PER_YEAR
    lives = life_data(model.aged_lives)
    weibulls = weibull_fits(lives, life_data(model.aged_intervals), settings.min_failures)
    ages = {
        "lives_left_out": len(model.lives) - len(model.aged_lives),
        "is_age_since_first_seen": model.is_age_since_first_seen,
    }
    by_likelihood = likelihood_rows(weibulls, lives, settings.min_failures, "_hours", age)
    in_use, bathtub = bathtubs.choose_fit(weibulls.truncated)
    if bathtub["is_in_use"]:
        notes = (
            "a bathtub fits clearly better: take survival and B-lives from model_ranking",
            by_likelihood[0]["note"],
        )
        by_likelihood[0]["note"] = "; ".join(filter(None, notes))
    in_window = comparisons.window_fits(model, weibulls, settings)
    rows = {
        "bathtub_fits": [bathtub],
        "lifetime_fits": [row | ages for row in by_likelihood],
        "covariate_effects": covariates.covariate_rows(model),
        "fit_comparisons": [comparisons.comparison_row(model, in_window, settings)],
        "age_histograms": comparisons.histogram_rows(in_window),
        "model_ranking": [ranking.ranking_row(model, weibulls.truncated, in_use, age)],
    }
    return rows, hazards.hazard_by_age(model.aged_intervals, in_use)
