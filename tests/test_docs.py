"""Every ```python block of the docs, and every `auction` line of a ```sh block, runs as written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)([^\n]*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(text):
    return [
        shlex.split(line, comments=True)[1:]
        for line in text.replace("\\\n", " ").splitlines()
        if line.startswith("auction ")
    ]


def runnable(page):
    return any(kind == "python" or (kind == "sh" and commands(text)) for kind, _, text in blocks(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {"__name__": "docs"}
    for kind, title, text in blocks(page):
        if named := re.search(r'title="(.+)"', title):
            (tmp_path / named[1]).write_text(text, "utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        for words in commands(text) if kind == "sh" else ():
            run = cli(*words)
            assert run.code == 0, f"auction {shlex.join(words)}\n{run.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert "../shared" not in page.read_text("utf-8")
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text("utf-8")


@pytest.mark.slow
def test_the_readme_shows_real_output(cli, all_histories):
    printed = cli("simulate", "--scenario", "alto", "--delta", 1, "--guarantee", 2).out
    [shown] = [text for _, title, text in blocks(PAGES[0]) if "output" in title]
    lines = [line.rstrip() for line in printed.splitlines()]
    assert [line for line in shown.splitlines() if line != "[...]" and line not in lines] == []
