"""Words and signs around a column that change what it holds, and those that only seem to."""

import pytest

from bessbid.errors import BessbidError
from tests.sources.test_tables_shapes import SUNDAYS, read, slots, written
from tests.sources.test_tables_times import prices, table

FOUND = slots(SUNDAYS[2])
ROW = "{s.utc:%FT%RZ},{s.value}"


@pytest.mark.parametrize(
    ("header", "row", "zone"),
    [
        ("time,Precio De Mercado", ROW, "ES"),
        ("time,precio_de_mercado", ROW, "ES"),
        ("time,Price per hr", ROW, "FR"),
        ("Es folgen die Preise\ntime,Preis", ROW, "AT"),
        ("time,Price Mainland Greece", ROW, "GR"),
        ("time,price,Markt", ROW + ",Day-ahead\n{s.utc:%FT%RZ},5.5,Intraday", "AT"),
        ("time,price,source", ROW + ",Day-ahead\n{s.utc:%FT%RZ},5.5,simulated", "AT"),
        ("time,price,eic", ROW + ",10YBE----------2\n{s.utc:%FT%RZ},5.5,10YCH-SWISSGRIDZ", "BE"),
    ],
)
def test_the_prices_are_found(tmp_path, header, row, zone):
    assert read(tmp_path, written(header, row, FOUND), zone=zone) == prices(FOUND, zone)


@pytest.mark.parametrize(
    ("name", "header", "cells", "words"),
    [
        ("a.csv", "Simulated day-ahead prices\ntime,price", "", "title"),
        ("a.csv", "Day-ahead price forecast\ntime,price", "", "title"),
        ("synthetic_day_ahead.csv", "timestamp,price", "", "name speaks"),
        ("day_ahead_forecast.csv", "time,price", "", "name speaks"),
        ("a.csv", "time,EUR", "", "may be costs"),
        ("a.csv", "time,price,price_d-1", ",5.5", "run: .*--value-column price$"),
        ("a.csv", "time,Price,Spot price", ",5.5", "run: .*--value-column 'Spot price'"),
    ],
)
def test_what_may_be_other_prices_is_asked_about(tmp_path, name, header, cells, words):
    with pytest.raises(BessbidError, match=words):
        read(tmp_path, written(header, ROW + cells, FOUND), name, zone="FR")


def test_a_currency_below_the_table(tmp_path):
    with pytest.raises(BessbidError, match="never converted"):
        read(tmp_path, written("timestamp,price", ROW, FOUND) + "All prices in PLN/MWh\n", zone="PL")


def test_a_spreadsheets_accounting_format(tmp_path):
    cells = {3: "€ -", 4: "-€ 5.25", 5: "#NV"}
    text = table("time,Price (EUR/MWh)", lambda s: f"{s.utc:%FT%RZ},{cells.get(s.number, f'€ {s.value}')}", FOUND)
    expected = [(*s.point[:2], {3: 0, 4: -5.25}.get(s.number, s.value)) for s in FOUND if s.number != 5]
    assert read(tmp_path, text, zone="FR") == {("FR", "price"): expected}


def test_cells_that_are_not_parted_get_a_hint(tmp_path):
    with pytest.raises(BessbidError, match="must part the cells"):
        read(tmp_path, written("time~price", "{s.utc:%FT%RZ}~{s.value}", FOUND), zone="FR")
