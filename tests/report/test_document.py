"""What the report says, read without a browser."""

import math
from datetime import date

import numpy as np
import pytest
from scipy import stats

from reliability.report import curves, decisions, formats
from reliability.report.drives import MOST_DRIVES_LISTED
from reliability.report.hazards import pooled_hazard
from tests.report.warehouses import (
    FLEET,
    SCRIPT,
    csv_rows,
    embedded,
    markup,
    replacement_file,
    report_of,
    words,
)


def drive(rank, **columns):
    return {
        "risk_rank": rank,
        "serial_number": f"S{rank:05}",
        "model": "M",
        "failure_probability_30d": 0.1,
        "should_replace": True,
        "reason": "Growing.",
    } | columns


def array(rank, **columns):
    return {
        "kind": "array",
        "risk_rank": rank,
        "array_name": f"md{rank}",
        "mission_days": 1826.0,
        "loss_probability": 1e-5 / rank,
        "loss_probability_correlated": 1e-4 / rank,
        "is_degraded": False,
        "status": "ok",
    } | columns


def life(model, years, *, is_failure=False):
    return {
        "model": model,
        "entry_age_hours": 0.0,
        "exit_age_hours": 8760.0 * years,
        "is_failure": is_failure,
    }


def test_a_home_with_no_fleet_says_so_and_credits_backblaze(tmp_path):
    text = words(report_of(tmp_path, fleets=[]))
    assert "This home has no fleet" in text
    assert "Backblaze Drive Stats" in text


def test_a_long_list_is_capped_on_the_page_and_whole_in_the_csv(tmp_path):
    flagged = MOST_DRIVES_LISTED + 700
    drives = [drive(rank, should_replace=rank <= flagged) for rank in range(1, flagged + 50)]
    html = report_of(tmp_path, drive_risk=drives)

    assert "The riskiest 500 are listed here; the CSV has all 1,200." in words(html)
    assert "about 120 of them would fail" in words(html)
    assert markup(html).count("Growing.") == MOST_DRIVES_LISTED
    ranks = [int(row["risk_rank"]) for row in csv_rows(replacement_file(html))]
    assert ranks == list(range(1, flagged + 1))
    payoff = embedded(html)[0]["payoff"]
    assert (payoff["drives"][0], payoff["drives"][-1]) == (1, len(drives))
    assert payoff["expected_failures"] == pytest.approx([0.1 * n for n in payoff["drives"]])


def test_with_none_flagged_the_riskiest_are_shown_as_drives_to_keep(tmp_path):
    text = words(report_of(tmp_path, drive_risk=[drive(1, should_replace=False)]))
    assert "None is flagged." in text
    assert "S00001" in text
    assert "as CSV" not in text


def test_no_cell_of_the_csv_can_start_a_formula(tmp_path):
    written = {
        "=1+1": "'=1+1",
        "+1": "'+1",
        "-1": "'-1",
        "@SUM(A1)": "'@SUM(A1)",
        "  =1": "'  =1",
        "\t=1": "'\t'=1",
        "＝1": "'＝1",
        "a;=1": "a;'=1",
        'a\r\n"=1': "a\r\n'\"=1",
        'WD-1, "é"': 'WD-1, "é"',
    }
    names = ("serial_number", "model", "host", "slot", "array_name", "reason")
    drives = [
        drive(rank, remaining_life_days=-3.0, **dict.fromkeys(names, text))
        for rank, text in enumerate(written, start=1)
    ]
    rows = csv_rows(replacement_file(report_of(tmp_path, drive_risk=drives)))
    for name in names:
        assert [row[name] for row in rows] == list(written.values())
    assert {row["remaining_life_days"] for row in rows} == {"-3.0"}


@pytest.mark.parametrize("is_simulated", [True, False])
def test_only_simulated_data_is_labelled_so(tmp_path, is_simulated):
    fleet = FLEET | {"is_simulated": is_simulated}
    html = report_of(tmp_path, fleets=[fleet], drive_risk=[drive(1)])
    assert ("Simulated data." in words(html)) == is_simulated
    assert csv_rows(replacement_file(html))[0]["is_simulated"] == str(is_simulated).lower()


def test_users_text_is_escaped_in_the_markup_and_in_the_data(tmp_path):
    html = report_of(
        tmp_path,
        drive_lifetimes=[life(SCRIPT, 1)],
        drive_risk=[drive(1, **dict.fromkeys(("serial_number", "host", "reason"), SCRIPT))],
        raid_risk=[array(1, array_name=SCRIPT, riskiest_serial_number=SCRIPT)],
        rejected_rows=[{"file": SCRIPT, "reason": SCRIPT}],
    )
    assert "<script>alert" not in html
    assert "&lt;script&gt;alert(1)" in markup(html)
    assert embedded(html)[0]["models"][0]["name"] == SCRIPT


def test_a_degraded_array_is_listed_however_low_its_rank(tmp_path):
    last = decisions.MOST_ARRAYS_LISTED + 100
    arrays = [array(rank, is_degraded=rank == last, failed_drives=1) for rank in range(1, last + 1)]
    text = words(report_of(tmp_path, raid_risk=arrays))
    assert "Degraded arrays 1 of 300" in text
    assert f"md{last} " in text
    assert f"md{last - 1} " not in text


@pytest.mark.parametrize("is_marked", [False, True])
def test_an_array_that_outgrows_the_ages_seen_is_marked(tmp_path, is_marked):
    html = report_of(tmp_path, raid_risk=[array(1, is_extrapolation=is_marked)])
    assert "1 in 10,000 chance that md1 loses data in 5 years" in words(html)
    assert ("in 5 years, by extrapolation" in words(html)) == is_marked


def test_an_array_beyond_its_parity_takes_the_headline(tmp_path):
    lost = array(1, loss_probability_correlated=None, is_degraded=True, status="3 drives left")
    text = words(report_of(tmp_path, raid_risk=[lost, array(2)]))
    assert "Arrays stopped or beyond their parity 1 of 2" in text
    assert "3 drives left." in text


def test_afr_is_shown_as_published(tmp_path):
    rate = {"model": "M", "afr_pct": 5.0, "afr_lower_pct": 0.13, "afr_upper_pct": 28.0}
    html = report_of(tmp_path, drive_lifetimes=[life("M", 1, is_failure=True)], afr_by_model=[rate])
    assert " M 1 0 in service 1 5.00 0.13 to 28 " in words(html)


def test_alarms_blind_spots_and_changes_come_before_the_list_and_stay_text(tmp_path):
    html = report_of(
        tmp_path,
        rate_alarms=[{"model": "BAD", "is_alarm": True, "reason": "It tripled."}],
        host_status=[
            {"host": "h1", "is_blind_spot": True, "detail": SCRIPT, "cure": f"Run `{SCRIPT}`."},
            {"host": "fine-host", "is_blind_spot": False},
        ],
        changes=[
            {"is_new": is_new, "headline": headline, "reason": SCRIPT}
            for is_new, headline in [(True, "Replace NEW"), (False, "Replace OLD")]
        ],
        unclassified_removals=[{"serial_number": "PULLED", "replaced_by": "FRESH"}],
        drive_lifetimes=[
            life("M", 1, is_failure=True)
            | {"last_date": FLEET["last_date"], "failure_evidence": "rebuilt_onto_another"}
        ],
        reference_comparison=[
            {"model": "M", "verdict": "worse", "reference_model": "M", "reference_source": "Theirs"}
        ],
    )
    order = ["It tripled", "1 host where", "Replace NEW", "Earlier changes: 1", "Replace OLD"]
    order += ["none to replace", "FRESH took its slot", "rebuilt onto another", "Worse", "Theirs"]
    places = [words(html).index(text) for text in order]
    assert places == sorted(places)
    assert "fine-host" not in html
    assert "<script>alert" not in html
    assert "Run <code>&lt;script" in html


def test_a_drive_shows_its_rule_its_acknowledgement_and_how_it_got_here(tmp_path):
    own, days = {"model": "M", "serial_number": "S00001"}, [date(2020, 3, n) for n in range(1, 9)]
    counter = own | {"counter": "media_errors"}
    html = report_of(
        tmp_path,
        drive_risk=[drive(1, as_of_date=days[-1], replace_rules="worn_out")],
        acknowledgements=[own | {"is_active": True, "status": "Until Friday.", "note": "T-7"}],
        risk_history=[
            own | {"as_of_date": days[n], "failure_probability_30d": risk}
            for n, risk in enumerate([0.001, 0.1])
        ],
        counter_history=[counter | {"date": day, "value": day.day**2} for day in days],
        drive_counts=[
            counter | {"source": "controller", "value": 64, "reported_value": 0},
            counter | {"source": "smart", "value": 9, "reported_value": 9},
        ],
    )
    text = " ".join(words(html).split())
    assert "1 acknowledged" in text
    assert "by rule Acknowledged Growing. Until Friday. Note: T-7" in text
    assert "30-day risk: 0.10 % on 1 Mar 2020 → 10 % on 2 Mar 2020" in text
    assert "Media errors: 1 on 1 Mar 2020 → … → 36 on 6 Mar 2020 → 49" in text
    assert "Counted by controller 64 (now shows 0), SMART 9" in text
    assert csv_rows(replacement_file(html))[0]["is_acknowledged"] == "true"


def test_numbers_that_json_lacks_do_not_stop_the_report(tmp_path):
    fit = {"model": "M", "distribution": "weibull", "method": "truncated", "status": "ok"}
    fit |= {"shape": math.nan, "scale_hours": math.inf, "b10_life_hours": math.inf}
    html = report_of(tmp_path, drive_lifetimes=[life("M", 1)], lifetime_fits=[fit])
    fits = embedded(html)[0]["models"][0]["fits"]
    assert (fits["shape"], fits["scale"]) == ([None], [None])


@pytest.mark.parametrize("given_age", [0, 1.5])
@pytest.mark.parametrize(
    ("name", "law"),
    [("weibull", stats.weibull_min), ("lognormal", stats.lognorm), ("gamma", stats.gamma)],
)
def test_fitted_curves_start_where_kaplan_meier_does(name, law, given_age):
    ages, frozen = np.array([1.5, 2, 5]), law(1.3, scale=20)
    found = curves.failed_share({"distribution": name, "shape": 1.3, "scale": 20}, ages, given_age)
    assert found == pytest.approx(1 - frozen.sf(ages) / frozen.sf(given_age))


@pytest.mark.parametrize(("failures", "months"), [(50, 1), (2, 3), (0, 6)])
def test_months_are_pooled_more_widely_the_fewer_the_failures(failures, months):
    watched = [{"age_months": age, "failures": failures, "exposure": 100.0} for age in range(24)]
    pooled = pooled_hazard(watched)
    assert pooled["months"] == months
    assert pooled["spans"]["afr_pct"] == [failures] * (24 // months)
    assert pooled["spans"]["age"][0] == pytest.approx(months / 24, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("number", 9.996, "10.0"),
        ("number", 3e-7, "3.00e-7"),
        ("years", 1e-85, "<0.01"),
        ("amount", 0.02, "<0.1"),
        ("chance", 7.3e-5, "1 in 14,000"),
        ("chance", 4.9e-8, "1 in 20 million"),
        ("chance", 5e-324, "under 1 in 10¹⁵"),
        ("bounds", (0.5, None), "from 0.50"),
        ("capacity", 500_107_862_016, "500 GB"),
    ],
)
def test_numbers_are_written_as_a_person_would(name, value, text):
    assert formats.FILTERS[name](value) == text
