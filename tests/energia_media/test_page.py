import subprocess

import pytest

from simulations import save_report
from simulations.monte_carlo.run import risks_of
from simulations.simulation import simulate_deal

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def opened(program):
    """Open a file in headless Chromium, and fail on any console error, dialog or request."""
    playwright = pytest.importorskip("playwright.sync_api")
    executable, problems = program("chromium", "chromium-browser", "google-chrome"), []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable, args=QUIET)
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url),
        )

        def go(path):
            page.goto(path.as_uri())
            page.wait_for_selector(".chart .main-svg")
            return page

        yield go
        browser.close()
    assert problems == []


@pytest.mark.slow
def test_selectors_change_the_figures_and_it_fits_a_phone(opened, deal_of, tmp_path):
    settings = {"monte_carlo.paths": 300, "auction.delta_usd_mwh": 1}
    result = simulate_deal(deal_of(settings))
    save_report(result, tmp_path / "r.html")
    page = opened(tmp_path / "r.html")

    def shown():
        return page.inner_text("#s0"), page.evaluate("document.querySelector('#s0 .chart').data[3].y")

    text, bars = shown()
    assert f"{result.risk.total.exhausted.in_term:.1%}" in text and len(bars) == 6
    for place, label in enumerate(("bajo", "3", "1")):
        page.locator("select").nth(place).select_option(label=label)
    [other] = risks_of(
        [deal_of(settings | {"auction.delta_usd_mwh": 3, "contract.guarantee_months": 1}, "bajo")]
    )
    text, bars = shown()
    assert (
        f"{other.total.exhausted.in_term:.1%}" in text and f"{other.consumer_price_usd_mwh.p50:.2f}" in text
    )
    assert bars == pytest.approx([contract.case_probabilities[3] for contract in other.contracts])
    assert page.locator(".chart:not(.js-plotly-plot)").count() == 0

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 375")


@pytest.mark.slow
@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_answer_and_its_caveats_print_on_one_page(opened, cli, program, tmp_path, lang):
    assert cli("simulate", "--paths", 300, "--lang", lang, "--out", "r.html").code == 0
    page = opened(tmp_path / "r.html")
    page.pdf(path=tmp_path / "r.pdf", format="Letter", page_ranges="1")
    printed = subprocess.check_output([program("pdftotext"), tmp_path / "r.pdf", "-"], encoding="utf-8")
    assert "".join(page.locator("#s0 p").last.inner_text().split()) in "".join(printed.split())


@pytest.mark.slow
def test_a_name_with_markup_stays_text(opened, cli, tmp_path):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "a' onclick='alert(3)"]
    plants = [
        f'[[plants]]\nname = "{name}"\ntechnology = "wind"\ncapacity_mw = 9\nzone = 6\n' for name in names
    ]
    (tmp_path / "s.toml").write_text(f'name = "{names[0]}"\n' + "".join(plants))
    assert cli("simulate", "--scenario", "s.toml", "--paths", 20, "--out", "r.html").code == 0
    page = opened(tmp_path / "r.html")
    page.locator("select").nth(2).select_option(label="0")
    assert all(name in page.inner_text("main") for name in names)
    assert "onerror=alert(2)>" in "".join(page.locator("#s0 .xtick").all_text_contents())
    assert page.locator("main img, main script, [onclick]").count() == 0
