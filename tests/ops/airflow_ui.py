"""Airflow's UI in a real browser."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.ops.services import program


@contextmanager
def logged_in(api):
    chromium = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1600, "height": 900}, locale="en-US")
        page.set_default_timeout(180_000)
        page.route(lambda url: not url.startswith(api.url), lambda route: route.abort())
        page.goto(api.url)
        page.locator("input[name=username]").fill("admin")
        page.locator("input[name=password]").fill(api.password)
        page.locator("button[type=submit]").click()
        page.get_by_text("Welcome").wait_for()
        yield page
        browser.close()
