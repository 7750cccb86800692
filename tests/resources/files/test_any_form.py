"""One table, written in any of the forms that users bring, reads back as the same numbers."""

import csv
import io
from datetime import datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from resources.files import Field, read_file, read_hourly, read_table

MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
DATES = {
    "iso": lambda day: f"{day:%Y-%m-%d}",
    "day first": lambda day: f"{day:%d/%m/%Y}",
    "month first": lambda day: f"{day.month}/{day.day}/{day.year}",
    "short Spanish": lambda day: f"{day.day}-{MONTHS.split()[day.month - 1][:3]}-{day:%y}",
    "long Spanish": lambda day: f"{day.day} de {MONTHS.split()[day.month - 1]} de {day.year}",
}
NUMBERS = {
    "plain": lambda value: f"{value:.2f}",
    "English": lambda value: f"{value:,.2f}",
    "Spanish": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    "spaces": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", "\xa0,")),
}
CASES = [str, str.upper, str.lower, lambda text: text.translate(str.maketrans("áéíóú", "aeiou"))]

forms = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["csv", "csv", "xlsx", "xls"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "separator": st.sampled_from(",;\t"),
        "number": st.sampled_from(sorted(NUMBERS)),
        "currency": st.sampled_from(["", "$", "$ "]),
        "date": st.sampled_from(sorted(DATES)),
        "hours": st.sampled_from(["stamp", "0-23", "1-24"]),
        "case": st.sampled_from(CASES),
        "random": st.randoms(use_true_random=True),
    }
    | dict.fromkeys(["spanish", "cells", "title", "blank", "stray", "footer", "shuffle"], st.booleans())
)
many = settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])


def number(form, value, money=False):
    if form["kind"] != "csv" and form["cells"]:
        return value
    return form["currency"] * money + NUMBERS[form["number"]](value)


def timed(form, moment):
    is_cell = form["kind"] != "csv" and form["cells"]
    if form["hours"] == "stamp":
        return [moment if is_cell else f"{DATES[form['date']](moment)} {moment:%H:%M}"]
    day = moment.replace(hour=0) if is_cell else DATES[form["date"]](moment)
    return [day, moment.hour + (form["hours"] == "1-24")]


def time_names(form):
    if form["hours"] == "stamp":
        return ["Fecha y hora" if form["spanish"] else "timestamp"]
    return ["Fecha", "Hora"] if form["spanish"] else ["date", "hour"]


def save(write, form, names, rows, title="Informe anual, versión 2"):
    rows = [list(row) for row in rows]
    if form["shuffle"]:
        form["random"].shuffle(rows)
    rows.insert(0, [form["case"](name) for name in names])
    if form["stray"]:
        rows = [["", *row, "revisó Ñ" if n else "Observación"] for n, row in enumerate(rows)]
    if form["blank"]:
        rows.insert(2, [])
    rows = [[title], []] * form["title"] + rows + [[], ["Fuente: XM, 2016"]] * form["footer"]
    if form["kind"] != "csv":
        return write(rows, f"table.{form['kind']}")
    text = io.StringIO()
    csv.writer(text, delimiter=form["separator"]).writerows(rows)
    return write(text.getvalue(), "table.csv", form["encoding"])


def two_days(form, low, high):
    # The 13th is what settles the order of day and month.
    start = datetime(form["random"].randint(2000, 2030), form["random"].randint(1, 12), 12)
    return {
        start + timedelta(hours=n): form["random"].randint(low * 100, high * 100) / 100 for n in range(48)
    }


@many
@given(form=forms)
def test_an_hourly_file(write, form):
    energy = two_days(form, 0, 2000)
    prices = [form["random"].randint(-500, 30000) / 100 for _ in energy]
    names = (
        ["Generación (MWh)", "Precio de bolsa (USD/MWh)"]
        if form["spanish"]
        else ["generation_mwh", "spot_usd_mwh"]
    )
    rows = [
        [*timed(form, moment), number(form, mwh), number(form, price, money=True)]
        for (moment, mwh), price in zip(energy.items(), prices, strict=True)
    ]
    frame = read_hourly(save(write, form, time_names(form) + names, rows)).frame
    assert frame["generation_mwh"].to_dict() == energy
    assert frame["spot_usd_mwh"].tolist() == prices


@many
@given(form=forms, wide=st.booleans())
def test_a_series(write, form, wide):
    prices = two_days(form, 20, 2800)
    if wide:
        form = form | {"title": True, "hours": "0-23" if form["hours"] == "stamp" else form["hours"]}
        names = ["Fecha", *(str(hour + (form["hours"] == "1-24")) for hour in range(24))]
        rows = [
            [timed(form, day)[0], *(number(form, prices[day.replace(hour=h)], money=True) for h in range(24))]
            for day in list(prices)[::24]
        ]
        path = save(write, form, names, rows, title="Precio Bolsa Nacional ($/kWh) 2015")
    else:
        name = "Precio de bolsa ($/kWh)" if form["spanish"] else "spot_cop_kwh"
        rows = [[*timed(form, moment), number(form, price, money=True)] for moment, price in prices.items()]
        path = save(write, form, [*time_names(form), name], rows)
    (series,) = read_file(path)
    assert (series.name, series.unit, series.step) == ("spot", "COP/kWh", "hour")
    assert series.values.to_dict() == prices


@many
@given(form=forms, count=st.integers(1, 6))
def test_a_book_of_bids(write, form, count):
    bidders = ["Eólica Ñ, S.A.", "007", "NA", 'El "Sol"; Cesar', "Total", "Guajira I"][:count]
    bids = {
        name: (form["random"].randint(2000, 9000) / 100, form["random"].randint(1, 10**9) / 100)
        for name in bidders
    }
    english = ["bidder", "price_usd_mwh", "energy_mwh"]
    names = ["Oferente", "Precio (USD/MWh)", "Energía (MWh/año)"] if form["spanish"] else english
    rows = [[name, number(form, price, money=True), number(form, mwh)] for name, (price, mwh) in bids.items()]
    fields = [Field("bidder", "text"), Field("price_usd_mwh"), Field("energy_mwh")]
    frame = read_table(save(write, form, names, rows), fields).frame
    assert len(frame) == count
    assert {name: pytest.approx((price, mwh), abs=0) for name, price, mwh in frame.to_numpy()} == bids
