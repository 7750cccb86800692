import subprocess

import pytest

from energia_media.reports.record import command_lines

ORDINARY = [
    "auction",
    "--out",
    "C:\\Mis informes\\año (1) & 2.xlsx",
    "--set",
    "a.b=['x', 1]",
    "",
    "O'Neil;*^",
]
SPECIAL = ["auction", 'name="A & B"', "$HOME", "5%", "\\\\server\\data\\"]


@pytest.mark.parametrize("words", [ORDINARY, SPECIAL])
def test_a_posix_shell_reads_the_recorded_command_back(words, program):
    line = command_lines(words)[0][1]
    read = subprocess.check_output([program("sh"), "-c", f"printf '%s\\n' {line}"], encoding="utf-8")
    assert read.splitlines() == words


def test_cmd_gets_double_quotes_and_its_own_line_where_the_shells_disagree():
    [(_, both)] = command_lines(ORDINARY)
    assert (
        both == """auction --out "C:\\Mis informes\\año (1) & 2.xlsx" --set "a.b=['x', 1]" "" "O'Neil;*^\""""
    )
    [_, (label, own)] = command_lines(SPECIAL)
    assert "cmd" in label and own == 'auction ^"name=\\^"A ^& B\\^"^" $HOME 5^% \\\\server\\data\\'
