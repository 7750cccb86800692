import pytest

SPOT = "Fecha;Precio de bolsa ($/kWh)\n2015-01-01 00:00;100\n2015-01-01 00:00;100\n2015-01-01 02:00;200,5\n"


def test_json(cli, write):
    (spot,) = cli("data", "show", write(SPOT), "--json").json["series"]
    assert {
        key: spot[key] for key in ("name", "unit", "first", "last", "count", "mean", "repeats", "gaps")
    } == {
        "name": "spot",
        "unit": "COP/kWh",
        "first": "2015-01-01T00:00:00",
        "last": "2015-01-01T02:00:00",
        "count": 2,
        "mean": 150.25,
        "repeats": 1,
        "gaps": [{"first": "2015-01-01 01:00", "last": "2015-01-01 01:00", "count": 1}],
    }
    assert cli("data", "show", write(SPOT), "--json", "--fill-gaps").json["series"][0]["count"] == 3


def test_the_summary_fits_and_names_the_gap(cli, write, tmp_path):
    run = cli("data", "show", write(SPOT), "--out", "found.xlsx")
    assert "Missing in spot: 2015-01-01 01:00" in run.out
    assert max(map(len, run.out.splitlines())) <= 80
    assert (tmp_path / "found.xlsx").exists()


def test_the_flag_that_a_refusal_names_settles_it(cli, write):
    path = write("Fecha;TRM\n03/04/2015;2400\n")
    run = cli("data", "show", path)
    assert (run.code, "--date-order dmy" in run.err) == (2, True)
    assert (
        cli("data", "show", path, "--date-order", "dmy", "--json").json["series"][0]["first"] == "2015-04-03"
    )


def test_a_bad_file_in_a_folder_does_not_hide_the_rest(cli, write, tmp_path):
    write(SPOT, "data/spot.csv")
    write("Fecha;TRM\n03/04/2015;2400\n", "data/trm.csv")
    run = cli("data", "show", "data", "--json")
    assert (len(run.json["series"]), len(run.json["refused"]), "trm.csv" in run.err) == (1, 1, True)


@pytest.mark.parametrize(
    ("path", "message"),
    [("nowhere", "does not exist"), (".", "No series"), ("bids.csv", "no table of dates")],
)
def test_nothing_to_show(cli, write, path, message):
    write("bidder,price\nA,50\n", "bids.csv")
    run = cli("data", "show", path)
    assert (run.code, run.out, message in run.err) == (2, "", True)


def test_an_unknown_column_and_an_empty_last_cell_are_pointed_out(cli, write):
    path = write("Fecha;TRM;Presio\n2015-01-01;2400;150\n2015-01-02;;160\n")
    assert cli("data", "show", path, "--json").json["notes"] == [
        "file.csv: trm is empty at the start or the end: 2015-01-02.",
        "Columns that were not used: Presio.",
    ]
