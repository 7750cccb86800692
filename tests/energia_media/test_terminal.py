import pytest

from energia_base.language import Language
from energia_media.reports.model import Column, Fact, Facts, Table
from energia_media.reports.terminal import show


@pytest.fixture
def shown(capsys, monkeypatch):
    def run(width, *blocks):
        monkeypatch.setenv("COLUMNS", str(width))
        show("Title", blocks, Language("en"))
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("width", range(30, 84, 3))
def test_a_narrow_terminal_keeps_every_figure_beside_its_name(shown, width):
    columns = [Column("name", "Contract"), *(Column(str(n), "Mean income", "", 1) for n in range(9))]
    names = {"Santander": 1000, "Guajira wind farm": 2000}
    rows = [{"name": name} | {str(n): base + n for n in range(9)} for name, base in names.items()]
    lines = shown(width, Table("Risk", columns, rows)).splitlines()
    assert max(map(len, lines)) <= width
    for name, base in names.items():
        found = [word for line in lines if line.startswith(name[:7]) for word in line.split() if "." in word]
        assert found == [f"{base + n:,.1f}" for n in range(9)]


def test_a_narrow_terminal_never_folds_a_key_figure(shown):
    fact = Fact("Energy contracted over the whole term, all plants", 146046022.2, "MWh a year", 1)
    assert "146,046,022.2" in shown(30, Facts("Key figures", [fact]))


def test_users_text_cannot_steer_the_terminal(shown):
    rows = [
        {"name": name} for name in ("[bold]x[/bold]", ":smile:", "a\x1b[2Jb", "one\rtwo", "three\r\nfour")
    ]
    text = shown(80, Table("Names", [Column("name", "Name")], rows))
    assert text.split()[-7:] == ["[bold]x[/bold]", ":smile:", "a\ufffd[2Jb", "one", "two", "three", "four"]
