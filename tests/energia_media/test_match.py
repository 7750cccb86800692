import openpyxl
import pytest

OFFERS = """offer,seller,block,price_cop_kwh,min_packages,max_packages,link,linked_to
A,Sol,1,90,4,8,,
B,Sol,18-22,130,4,4,simultaneous,A
C,Viento,2,100,2,6,exclusive,A
D,Brisa,3,170,1,4,,
"""
BUYERS = "buyer,limit_cop_kwh,energy_mwh_day\nX,180,4\nY,120,3\nZ,95,5\n"


@pytest.fixture
def match(cli, tmp_path):
    def run(*flags, offers=OFFERS, buyers=BUYERS):
        (tmp_path / "o.csv").write_text(offers, encoding="utf-8")
        (tmp_path / "b.csv").write_text(buyers, encoding="utf-8")
        return cli("match", "--offers", "o.csv", "--buyers", "b.csv", "--target", 8, *flags)

    return run


def words(text):
    return " ".join(text.split())


def test_the_worked_example_as_json(match):
    result = match("--price-cap", 200, "--mean-price-cap", 160, "--json").json
    assert result["awards"] == [
        {
            "offer": "A",
            "seller": "Sol",
            "block": "1",
            "packages": 8,
            "energy_mwh_day": 4,
            "price_cop_kwh": 90,
        },
        {
            "offer": "B",
            "seller": "Sol",
            "block": "18-22",
            "packages": 4,
            "energy_mwh_day": 2,
            "price_cop_kwh": 130,
        },
    ]
    assert result["purchases"] == [{"buyer": "X", "energy_mwh_day": 4}, {"buyer": "Y", "energy_mwh_day": 2}]
    assert result["mean_price_cop_kwh"] == pytest.approx(103.33, abs=0.005)
    assert (result["surplus_cop_day"], result["gap"], result["held_back_by"]) == (340_000, 0, "buyers_limits")
    assert [(c["seller"], c["buyer"], c["energy_mwh_day"]) for c in result["contracts"]] == [
        ("Sol", "X", 4),
        ("Sol", "Y", 2),
    ]
    assert [(own["offer"], own["reason"]) for own in result["losers"]] == [
        ("C", "exclusive"),
        ("D", "buyers_limits"),
    ]
    assert [own["buyer"] for own in result["unserved"]] == ["Z"]


def test_it_opens_with_its_answer_and_writes_a_report(match, tmp_path):
    run = match("--out", "r.xlsx")
    assert words(run.out).startswith(
        "The two-sided auction 6 MWh a day are awarded at a mean of 103.33 COP/kWh, 75% of the target: 1 seller "
        "and 2 buyers. Buyers' limits held it back"
    )
    assert "exclusive with A, which won" in run.out
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert any(sheet._charts for sheet in book)
    assert any(row[:2] == ("Sol", "Y") and 2 in row for sheet in book for row in sheet.values)


def test_a_spanish_workbook_gives_the_same_award(match, cli, tmp_path):
    expected = match("--json").json
    book = openpyxl.Workbook()
    for row in [
        (
            "Oferta",
            "Vendedor",
            "Bloque",
            "Precio ($/kWh)",
            "Paquetes mínimos",
            "Paquetes máximos",
            "Vínculo",
            "Vinculada a",
        ),
        ("D", "Brisa", 3, 170, 1, 4),
        ("C", "Viento", 2, 100, 2, 6, "Excluyente", "A"),
        ("B", "Sol", "18:00-22:00", 130, 4, 4, "Simultánea", "A"),
        ("A", "Sol", 1, 90, 4, 8),
    ]:
        book.active.append(row)
    buyers = book.create_sheet("Compras")
    for row in [
        ("Comprador", "Precio límite (COP/MWh)", "Energía (kWh/día)"),
        ("Z", 95e3, 5e3),
        ("Y", 120e3, 3e3),
        ("X", 180e3, 4e3),
    ]:
        buyers.append(row)
    book.save(tmp_path / "s.xlsx")
    result = cli("match", "--offers", "s.xlsx", "--buyers", "s.xlsx", "--target", 8, "--json").json
    assert result | {"notes": []} == expected


def test_a_void_auction_is_a_result(match):
    result = match("--price-cap", 80, "--out", "r.xlsx", "--json").json
    assert (result["awards"], result["surplus_cop_day"], result["mean_price_cop_kwh"]) == ([], 0, None)
    assert result["void"] and result["held_back_by"] == "price_cap"
    assert "void: nobody offers to sell" in match(offers=OFFERS.splitlines()[0]).out


def test_the_second_round_is_reported_apart(match):
    buyers = (
        "buyer,limit_cop_kwh,energy_mwh_day,regulated,uncontracted_mwh_day\nX,180,4,no,\nY,120,3,yes,50\n"
    )
    result = match("--second-round-cap", 170, "--json", buyers=buyers).json
    assert result["surplus_cop_day"] == 340_000
    assert result["second_round"]["purchases"] == [{"buyer": "Y", "energy_mwh_day": 2}]
    assert result["second_round"]["mean_price_cop_kwh"] == 170


def test_a_stopped_search_says_so_with_its_gap(match):
    run = match("--time-limit", "1e-9", "--json")
    assert run.json["stopped_by_time_limit"] and run.json["gap"] > 0
    assert f"may be up to {run.json['gap']:.3%} short" in run.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("exclusive,A", "exclusive,A; Q", "o.csv, row 4: C is linked to 'Q'"),
        ("170,1,4", "170,5,4", "o.csv, row 5: The least packages of D, 5, are above its greatest, 4"),
        ("D,Brisa", "A,Brisa", "o.csv, row 5: An earlier offer is also named 'A'"),
        ("exclusive", "not exclusive", "o.csv, row 4: Unknown link 'not exclusive'"),
        ("18-22", "18-jun", "o.csv, row 3: The block '18-jun'"),
        ("Brisa", "SOL", "'Sol' and 'SOL' look like one seller"),
        ("price_cop_kwh", "price_usd_mwh", "name the column price_cop_kwh"),
    ],
)
def test_a_bad_offer_is_refused_by_row(match, old, new, message):
    run = match(offers=OFFERS.replace(old, new))
    assert run.code == 2 and message in words(run.err)


@pytest.fixture
def clear(cli, tmp_path):
    def run(*flags, price="price_cop_kwh", prices=(190, 220)):
        (tmp_path / "bids.csv").write_text(
            f"bidder,{price},energy_mwh\nA,{prices[0]},100\nB,{prices[1]},300\n"
        )
        return cli("clear", "--bids", "bids.csv", *flags)

    return run


def test_clear_in_pesos(clear, tmp_path):
    (tmp_path / "buyers.csv").write_text("buyer,limit_cop_kwh,energy_mwh\nX,390,300\nY,320,300\n")
    flags = (
        "--money",
        "cop",
        "--buyers",
        "buyers.csv",
        "--reserve-price",
        250,
        "--cere",
        80,
        "--increment",
        10,
    )
    run = clear(*flags, "--out", "r.xlsx", "--json")
    assert run.json["mean_price_cop_kwh"] == 212.5 and run.json["awards"][0]["price_cop_kwh"] == 190
    clock = run.json["clock"]
    assert (clock["opening_cop_kwh"], clock["delta_cop_kwh"], clock["rounds"][1]["price_cop_kwh"]) == (
        292.5,
        27.5,
        302.5,
    )
    cells = str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx")])
    shown = clear(*flags, "--delta", 5).out
    assert "297.50 COP/kWh" in words(shown) and "usd" not in (run.out + cells + shown).lower()
    assert "reserve price of 60 COP/kWh" in clear("--money", "cop", "--reserve-price", 60).err


@pytest.mark.parametrize(
    ("flags", "column", "prices", "message"),
    [
        (
            [],
            "price_cop_kwh",
            (190, 220),
            "Give --money cop, or convert the prices and name the column price_usd_mwh",
        ),
        (["--money", "cop"], "price_usd_mwh", (40, 50), "name the column price_cop_kwh"),
        (["--money", "cop"], "precio", (40, 50), "looks like dollars"),
        (["--money", "cop"], "price_cop_kwh", (190e3, 220e3), "divide it by 1,000"),
        (["--cere", 80000], "price_usd_mwh", (40, 50), "--cere is 80,000, which is not a price in USD/MWh"),
    ],
)
def test_clear_refuses_a_price_in_the_other_money(clear, flags, column, prices, message):
    run = clear("--target", 400, *flags, price=column, prices=prices)
    assert run.code == 2 and message in words(run.err)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            [250],
            "Of the target of 250 MWh a year, 60.0% is unfilled: the next bid, 300 MWh from B, would pass it.",
        ),
        ([500], "Of the target of 500 MWh a year, 20.0% is unfilled: no other bid qualifies."),
        ([250, "--marginal", "accept"], "passes the target of 250 MWh a year by 60.0%"),
    ],
)
def test_clear_says_how_far_it_is_from_its_target(clear, flags, message):
    assert message in words(clear("--money", "cop", "--target", *flags).out)
    assert "target of" not in words(clear("--money", "cop", "--target", 400).out)
