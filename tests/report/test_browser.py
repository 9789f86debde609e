"""The pages in headless Chromium. Any console message, dialog or request fails a test."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

from reliability.cli import app
from reliability.home import Home
from tests.flow.support import select
from tests.ops.services import program
from tests.report.fleets import FORMULA, MARKED_UP_FLEET, MARKUP, publish_awkward_fleets
from tests.report.warehouses import FLEET, SCRIPT, csv_rows, report_of

pytestmark = pytest.mark.system

LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def home(browser, tmp_path_factory):
    made = Home(tmp_path_factory.mktemp("home"))
    publish_awkward_fleets(made)
    return made


@contextmanager
def opened(browser, path, viewport=LAPTOP, **options):
    page = browser.new_page(viewport=viewport, offline=True, **options)
    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri(), timeout=180_000)
    yield page
    page.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("blob:")] == [path.as_uri()]


@pytest.fixture
def page(browser, home):
    with opened(browser, home.report) as page:
        yield page


def choose(page, name, label):
    page.locator(f"select[name={name}]:visible").first.select_option(label=label)


def drawn(page, figure):
    chart = page.locator(f"#{figure} .chart")
    chart.scroll_into_view_if_needed()
    expect(chart).to_have_attribute("aria-busy", "false")
    return chart


def assert_every_figure_is_drawn_or_explained(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".chart[aria-busy=true]:visible")).to_have_count(0)
    figures = page.locator("figure:visible").evaluate_all(
        """figures => figures.map(figure => [
            figure.id,
            figure.querySelectorAll(".trace path").length,
            figure.querySelector(".xtitle")?.textContent,
            figure.querySelector(".missing").textContent,
        ])"""
    )
    for name, marks, axis_title, why_not in figures:
        assert why_not.endswith(".") or (marks and axis_title), name
    text = page.locator("body").inner_text()
    assert not [word for word in ("NaN", "undefined", "null", "Infinity") if word in text]
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    return {name for name, *_, why_not in figures if not why_not}


def test_figures_are_drawn_only_in_view_and_a_full_fleet_has_them_all(page):
    expect(page.locator("#scenarios svg")).to_have_count(0)
    assert assert_every_figure_is_drawn_or_explained(page) == {
        *("payoff-0", "survival", "paper", "histogram", "hazard", "buckets", "life-line"),
        *("quarters", "rate-against-afr", "forecasts", "caught", "calibration", "scenarios"),
        *("grouped-hazards", "effects"),
    }
    assert "Simulated" not in page.locator("body").inner_text()


def test_every_awkward_fleet_fits_a_phone_and_explains_what_it_lacks(browser, home):
    with opened(browser, home.report, PHONE) as page:
        figures = {}
        for fleet in select(home.warehouse, "from marts.fleets")["fleet"]:
            choose(page, "fleet", fleet)
            figures[fleet] = assert_every_figure_is_drawn_or_explained(page)
        assert figures["inventory alone"] == {"histogram", "scenarios"}
        assert "survival" not in figures["no failures"]
        assert {"survival", "paper", "hazard"} <= figures["life table"]
        assert "quarters" not in figures["life table"]

        choose(page, "fleet", "simulated")
        expect(page.locator(".banner")).to_be_visible()
        expect(drawn(page, "survival")).to_contain_text("SIMULATED")


def test_users_text_stays_text(page):
    expect(page.locator(".masthead strong:visible")).to_have_text(MARKED_UP_FLEET)
    expect(page.locator(".arrays:visible")).to_contain_text(SCRIPT)
    for model in (SCRIPT, MARKUP):
        page.get_by_role("link", name=model).click()
        expect(page.locator("#verdict")).to_contain_text(model)
        chart = drawn(page, "quarters")
        expect(chart.locator(".legendtext").last).to_have_text(model)
        chart.locator(".scatterlayer .point").last.hover(force=True)
        expect(chart.locator(".hovertext")).to_contain_text(model)
    expect(page.locator("main script, main b, body i")).to_have_count(0)


def test_the_choices_redraw_the_figures_with_the_tables_numbers(page, home):
    choose(page, "rivals", "other distributions")
    expect(drawn(page, "survival")).to_contain_text("Log-normal")
    choose(page, "rate", "Hazard at one year")
    expect(drawn(page, "rate-against-afr")).to_contain_text("Hazard at 1 year")

    choose(page, "counter", "Media errors")
    sql = "from marts.bucket_correlations where model = ? and counter = 'media_errors'"
    for test in select(home.warehouse, sql, SCRIPT).to_dicts():
        page.locator("select[name=method]").select_option(test["method"])
        expect(drawn(page, "life-line")).to_contain_text(f"r = −{-test['pearson_r']:.3f}")
    expect(page.locator("#life-line .marks")).to_contain_text("SMART stand-in")
    choose(page, "counter", "Aborted commands")
    expect(page.locator("#life-line .missing")).to_contain_text("always 0")

    choose(page, "model", "THIN")
    expect(page.locator("#survival .missing")).to_contain_text("No failure has been seen")
    expect(page.locator("#rates select[name=model] option:checked")).to_have_text("THIN")
    choose(page, "scenario_model", "PLAIN")
    expect(page.locator("#scenarios .note")).to_contain_text("PLAIN")


def test_tables_sort_page_and_search_by_keyboard_and_the_list_downloads(page, home):
    models = page.locator(".models:visible")
    for order in (
        [SCRIPT, MARKUP, "PLAIN", "THIN"],
        ["THIN", "PLAIN", MARKUP, SCRIPT],
    ):
        models.get_by_role("button", name="Drives").press("Enter")
        expect(models.get_by_role("link")).to_have_text(order)

    sql = "from marts.drive_risk where fleet = ? and should_replace order by risk_rank"
    flagged = select(home.warehouse, sql, MARKED_UP_FLEET)["serial_number"].to_list()
    drives = page.locator(".replace:visible")
    drives.get_by_role("button", name="Next").press("Enter")
    expect(drives.locator("tbody th").first).to_contain_text(flagged[5])
    drives.get_by_role("searchbox").fill("no such drive")
    expect(drives.get_by_role("status")).to_have_text("No match")

    with page.expect_download() as download:
        drives.get_by_role("button", name="as CSV").press("Enter")
    serials = [row["serial_number"] for row in csv_rows(download.value.path().read_bytes())]
    assert serials == [f"'{each}" if each.startswith(FORMULA) else each for each in flagged]
    assert any(serial.startswith("'=") for serial in serials)

    chart = drawn(page, "survival")
    chart.hover()
    with page.expect_download() as download:
        chart.locator(".modebar-btn").first.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_choosing_a_host_shows_all_its_drives_and_the_overview_leads_to_a_fleet(browser, tmp_path):
    drives = [
        {"risk_rank": rank, "serial_number": f"S{rank}", "host": host, "should_replace": rank < 2}
        | {"failure_probability_30d": 0.1, "model": "M"}
        for rank, host in enumerate(["h1", SCRIPT, SCRIPT, "h1"])
    ]
    report_of(tmp_path, drive_risk=drives, fleets=[FLEET, FLEET | {"fleet": "theirs"}])
    with opened(browser, tmp_path / "index.html") as page:
        card = page.locator(".replace:visible")
        expect(card.locator("tbody th")).to_contain_text(["S0", "S1"])
        expect(card.locator("tbody th")).to_have_count(2)
        card.get_by_label("Host").select_option(SCRIPT)
        expect(card.locator("tbody th")).to_contain_text(["S1", "S2"])
        expect(card.locator("tbody th")).to_have_count(2)
        page.locator(".overview").get_by_role("link", name="theirs").click()
        expect(page.locator(".masthead strong:visible")).to_have_text("theirs")


def test_the_decisions_can_be_read_without_javascript(browser, home):
    with opened(browser, home.report, java_script_enabled=False) as page:
        expect(page.locator(".replace").first).to_contain_text(FORMULA)
        expect(page.locator(".tiles:visible")).to_have_count(7)
        expect(page.locator("figure:visible, button:visible, select:visible")).to_have_count(0)


def test_a_report_of_no_fleet_opens_and_its_policy_forbids_requests(browser, tmp_path):
    report_of(tmp_path, fleets=[])
    with opened(browser, tmp_path / "index.html") as page:
        expect(page.locator("main")).to_contain_text("This home has no fleet")
        policy = page.locator("meta[http-equiv=Content-Security-Policy]").get_attribute("content")
        assert policy.startswith("default-src 'none'; script-src 'sha256-")


@pytest.mark.parametrize(
    ("command", "figures"),
    [
        ("fit lives.csv --by batch", {"survival", "paper"}),
        ("fit lives.csv --covariate volts", {"survival", "paper", "terms"}),
        (
            "raid --weibull 1.5,3000 --replace-at 900 --sweep replace-at=500,1000",
            {"scenarios", "swept-loss", "swept-mttdl"},
        ),
    ],
)
def test_the_commands_plots_are_drawn(browser, tmp_path, monkeypatch, command, figures):
    monkeypatch.chdir(tmp_path)
    rows = [f"{age},{int(age < 150)},{SCRIPT},{age % 7}" for age in range(10, 200, 10)]
    (tmp_path / "lives.csv").write_text("\n".join(["time,failed,batch,volts", *rows]))
    CliRunner().invoke(app, [*command.split(), "--plot", "page.html"], catch_exceptions=False)
    with opened(browser, tmp_path / "page.html", PHONE) as page:
        assert assert_every_figure_is_drawn_or_explained(page) == figures
