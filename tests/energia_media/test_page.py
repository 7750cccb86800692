import subprocess
from html.parser import HTMLParser

import pytest

from energia_base.language import Language
from energia_media.reports import files
from energia_media.reports.html import fragment, script, stylesheet
from energia_media.reports.model import Chart, Choices, Column, Fact, Facts, Paragraph, Report, Section, Table
from energia_media.reports.views.answer import first_page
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

    def check(risk, months):
        page.wait_for_selector("#s0 .chart.xy .main-svg")
        guarantees = page.locator("section", has=page.locator("h2", has_text="guarantee enough"))
        assert f"{risk.total.exhausted.in_term:.1%}" in guarantees.locator(".total").first.text_content()
        assert [months] * 3 in page.evaluate("document.querySelector('#s0 .chart.xy').data.map((t) => t.x)")

    check(result.risk, 2)
    for place, label in enumerate(("bajo", "3", "1")):
        page.locator("select").nth(place).select_option(label=label)
    chosen = {"auction.delta_usd_mwh": 3, "contract.guarantee_months": 1}
    check(*risks_of([deal_of(settings | chosen, "bajo")]), 1)
    assert page.locator("#s0 .chart:not(.js-plotly-plot)").count() == 0

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 375")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "lang"), [("alto", "en"), ("alto", "es"), ("hoy", "es")])
def test_the_answer_and_its_caveats_print_on_one_page(opened, deal_of, program, tmp_path, name, lang):
    first = first_page(simulate_deal(deal_of({"monte_carlo.paths": 300}, name)))
    files.save_report(Report(first.title, [], [first]), tmp_path / "r.html", lang=lang)
    page = opened(tmp_path / "r.html")
    page.pdf(path=tmp_path / "r.pdf", format="Letter", page_ranges="1")
    printed = subprocess.check_output([program("pdftotext"), tmp_path / "r.pdf", "-"], encoding="utf-8")
    assert "".join(page.locator("#s0 p").last.inner_text().split()) in "".join(printed.split())


@pytest.mark.slow
def test_a_first_page_that_runs_a_little_over_shrinks_to_fit(opened, program, tmp_path):
    blocks = [Chart("Chart", "bar", "x", "y", [1], {"v": [1]}), *["A sentence."] * 45, "The caveat."]
    files.save_report(Report("Title", [], [Section("First", "First", blocks)]), tmp_path / "r.html")
    opened(tmp_path / "r.html").pdf(path=tmp_path / "r.pdf", format="Letter", page_ranges="1")
    assert b"The caveat." in subprocess.check_output([program("pdftotext"), tmp_path / "r.pdf", "-"])


NAMES = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    "a' onclick='alert(3)",
    "{{ 7*7 }}",
]


def blocks_with(names):
    return [
        Paragraph(names[0], "lead"),
        Facts(names[1], [Fact(name, name) for name in names]),
        Table(names[2], [Column("name", names[0])], [{"name": name} for name in names], names[1]),
        *(
            Chart(names[0], kind, names[1], names[2], names, {names[1]: [1, 2, 3, 4], names[2]: [1] * 4})
            for kind in ("bar", "waterfall", "ranked")
        ),
        Chart("Points", "scatter", "x", "y", [1, 2, 3, 4], {"v": [1, 2, 3, 4]}, labels=names),
    ]


def test_markup_in_a_name_adds_no_element_or_attribute():
    def skeleton(names):
        parser, found = HTMLParser(), []
        parser.handle_starttag = lambda tag, attributes: found.append((tag, [key for key, _ in attributes]))
        parser.feed(fragment(blocks_with(names), Language("en")))
        return found

    assert skeleton(NAMES) == skeleton([*"abcd"]) and len(skeleton(NAMES)) > 30


def test_a_page_says_who_made_it(tmp_path):
    files.save_report(Report("Title", [], []), tmp_path / "r.html")
    assert b'<meta name="generator" content="energia-media">' in (tmp_path / "r.html").read_bytes()[:200]


@pytest.mark.slow
def test_names_stay_text_and_the_annex_is_folded_and_unprinted(opened, program, tmp_path):
    plain, marked = (Section("First", "First", blocks_with(names)) for names in ([*"abcd"], NAMES))
    annex = Section(
        "Ledger", "Every month", [Chart("Months", "line", "x", "y", [1, 2], {"v": [1, 2]})], annex=True
    )
    choices = Choices(["Names"], ("plain",), {("plain",): [plain], (NAMES[0],): [marked]})
    files.save_report(Report(NAMES[0], [], [annex, plain], choices=choices), tmp_path / "r.html")
    page = opened(tmp_path / "r.html")
    page.locator("select").select_option(label=NAMES[0])
    page.wait_for_function("() => document.querySelectorAll('#s0 .js-plotly-plot').length == 4")
    assert all(name in page.inner_text("#s0") for name in NAMES)
    assert all("onerror=alert(2)>" in text for text in page.locator("#s0 .chart").all_text_contents())
    assert page.locator("main img, main script, [onclick]").count() == 0

    page.pdf(path=tmp_path / "r.pdf")
    printed = subprocess.check_output([program("pdftotext"), tmp_path / "r.pdf", "-"], encoding="utf-8")
    assert "First" in printed and "Every month" not in printed
    page.click("nav .annex a")
    page.wait_for_selector("#s1 .main-svg")


@pytest.mark.slow
def test_a_fragment_draws_itself_in_another_page(opened, tmp_path):
    first, second = (fragment(blocks_with([*names]), Language("en")) for names in ("abcd", "wxyz"))
    html = f"<style>{stylesheet()}</style><script>{script()}</script><div id=app>{first}</div>"
    (tmp_path / "app.html").write_text(f'<!doctype html><meta charset="utf-8">{html}', "utf-8")
    page = opened(tmp_path / "app.html")
    page.evaluate("html => { app.innerHTML = html }", second)
    page.wait_for_selector(".ranked .ytick")
    assert page.locator(".ranked .ytick").all_text_contents() == [*"wxyz"]
