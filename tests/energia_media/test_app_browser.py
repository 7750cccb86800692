"""The app in Chromium, from an upload to a download."""

import json
import re
import subprocess
import sys

import openpyxl
import pytest

from simulations.scenario.load import load_scenario

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
MARKUP = "<img src=x onerror=alert(1)>"
PROJECTS = f"Proyecto;Tecnología;MW;Precio (COP/kWh)\nSol del Cesar;solar;99,5;190\n{MARKUP};eólica;200;215\n"
GUARANTEE = '[name="contract.guarantee_months"]'
# The command itself, with fewer histories behind its ranges, as in the other tests.
COMMAND = (
    "from simulations.monte_carlo import ranges; ranges.HISTORIES = 4; "
    "from energia_media.cli.main import main; main(['app', '--port', '0', '--no-browser', '--json'])"
)


@pytest.fixture
def address(examples):
    pytest.importorskip("shiny")
    with subprocess.Popen(
        [sys.executable, "-c", COMMAND], stdout=subprocess.PIPE, cwd=examples.parent
    ) as server:
        try:
            lines = [server.stdout.readline()]
            while lines[-1] and b"}" not in lines[-1]:
                lines.append(server.stdout.readline())
            yield json.loads(b"".join(lines))["url"]
        finally:
            server.terminate()


@pytest.mark.slow
def test_from_a_list_of_projects_to_a_report(address, program, cli, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    expect, problems = playwright.expect, []
    expect.set_options(timeout=120_000)
    (tmp_path / "proyectos.csv").write_text(PROJECTS, "utf-8")
    with playwright.sync_playwright() as driver:
        executable = program("chromium", "chromium-browser", "google-chrome")
        browser = driver.chromium.launch(executable_path=executable, args=QUIET)
        context = browser.new_context(locale="es-CO", viewport={"width": 1366, "height": 768})
        context.set_default_timeout(120_000)
        context.on("console", lambda message: message.type == "error" and problems.append(message.text))
        context.on("weberror", lambda error: problems.append(str(error.error)))
        context.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        context.on("request", lambda request: request.url.startswith(address) or problems.append(request.url))
        page = context.new_page()
        page.goto(address)
        expect(page.locator("html")).to_have_attribute("lang", "es")
        page.wait_for_selector(GUARANTEE)

        def press(selector, key="Enter"):
            page.locator(selector).press(key)

        with page.expect_file_chooser() as chooser:
            press("#choose")
        chooser.value.set_files(tmp_path / "proyectos.csv")
        expect(page.locator('[data-row="1"] [name=name]')).to_have_value(MARKUP)
        expect(page.locator('[data-row="0"] [name=capacity_mw]')).to_have_value("99,5")
        page.locator("#fields summary", has_text="Monte Carlo").press("Enter")
        page.fill('[name="monte_carlo.paths"]', "500")
        press('[name="monte_carlo.paths"]')

        page.fill(GUARANTEE, "dos")
        expect(page.locator('[data-problems="contract.guarantee_months"] [role=alert]')).to_contain_text(
            "dos"
        )
        expect(page.locator(GUARANTEE)).to_have_value("dos")
        expect(page.locator("#pin")).to_be_disabled()
        page.fill(GUARANTEE, "2")
        expect(page.locator("#pin")).to_be_enabled()
        press("#pin")
        press(".slides:first-of-type [type=range]", "ArrowRight")
        expect(page.locator(GUARANTEE)).to_have_value("2,5")
        expect(page.locator("#answer")).to_contain_text("2 → 2,5")
        press("[data-edit=add]")
        page.keyboard.type("Viento nuevo")
        expect(page.locator("#plants [role=alert]")).to_have_count(0)
        page.wait_for_selector("body:not(.stale) #answer [data-stage=complete] .main-svg")
        shown = page.locator("#answer .lead").all_inner_texts()

        files = {}
        for kind in ("scenario.xlsx", "report.xlsx"):
            press("#downloads summary")
            with page.expect_download() as download:
                press(f'[data-kind="{kind}"]')
            files[kind] = tmp_path / download.value.suggested_filename
            download.value.save_as(files[kind])

        press("#tab-answer", "ArrowRight")
        page.keyboard.press("ArrowRight")
        expect(page.locator("#replay h2")).to_contain_text("proyectos")
        page.keyboard.press("ArrowRight")
        press("[data-do=rank]")
        expect(page.locator("#status")).to_have_attribute("data-state", "busy")
        press("#halt")
        expect(page.locator("#status")).to_have_attribute("data-state", "stopped")

        other = context.new_page()
        other.goto(address)
        expect(other.locator(GUARANTEE)).to_have_value("2")
        expect(other.locator("#count")).to_have_text("6")
        other.close()
        page.set_viewport_size({"width": 360, "height": 740})
        press("#tab-answer")
        expect(page.locator("#answer .lead")).to_have_text(shown)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        browser.close()
    assert problems == []

    scenario = load_scenario(files["scenario.xlsx"])
    assert [plant.name for plant in scenario.plants] == ["Sol del Cesar", MARKUP, "Viento nuevo"]
    assert (scenario.contract.guarantee_months, scenario.monte_carlo.paths) == (2.5, 500)
    printed = cli("simulate", "--scenario", files["scenario.xlsx"], "--lang", "es", "--no-report").out
    first_sheet = str(list(openpyxl.load_workbook(files["report.xlsx"], read_only=True).worksheets[0].values))
    assert len(shown) == 3
    for sentence in shown:
        assert re.sub(r"\s+", " ", sentence) in " ".join(printed.split())
        assert sentence in first_sheet.replace("\\'", "'")
