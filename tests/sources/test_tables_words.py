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
        ("time,PriceNoTax,PriceWithTax", ROW + ",99.5", "FI"),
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


@pytest.mark.parametrize("header", ["time,price,", "time,price,comment"])
def test_decimal_commas_that_part_cells(tmp_path, header):
    with pytest.raises(BessbidError, match="decimal commas"):
        read(tmp_path, written(header, "{s.utc:%FT%RZ},{s.comma}", FOUND), zone="FR")


def test_whole_prices_beside_padded_hours(tmp_path):
    text = table("date,price,hour", lambda s: f"{s.day},{round(s.value)},{s.start:%H}", FOUND)
    expected = [(*s.point[:2], round(s.value)) for s in FOUND]
    assert read(tmp_path, text, zone="FR", timezone=FOUND[0].start.tzinfo) == {("FR", "price"): expected}


@pytest.mark.parametrize(
    ("name", "header", "footer"),
    [("a.csv", "time,price", ""), ("ct_kwh.csv", "timestamp,price", ""), ("a.csv", "timestamp,price", "In ct/kWh")],
)
def test_cents_with_two_decimals_are_asked_about(tmp_path, name, header, footer):
    text = table(header, lambda s: f"{s.utc:%FT%RZ},{s.value / 10:.2f}", FOUND) + footer
    with pytest.raises(BessbidError, match=r"run: .*--unit ct/kWh"):
        read(tmp_path, text, name, zone="FI")
    for unit, factor in (("ct/kWh", 1), ("EUR/MWh", 10)):
        stored = read(tmp_path, text, name, zone="FI", unit=unit)["FI", "price"]
        assert [value * factor for _, _, value in stored] == pytest.approx([s.value for s in FOUND], abs=0.051)


@pytest.mark.parametrize("header", ["timestamp,price", "time,Price (EUR)"])
def test_low_prices_in_euros_are_not(tmp_path, header):
    found = slots(SUNDAYS[2], 1, 20)
    assert read(tmp_path, written(header, ROW, found), zone="FI") == prices(found, "FI")


@pytest.mark.parametrize(("name", "time"), [("a.csv", "time"), ("wind_GW.csv", "timestamp")])
def test_gigawatts_of_a_small_fleet_are_asked_about(tmp_path, name, time):
    found = slots(SUNDAYS[2], 20, 550)
    text = written(f"{time};wind_onshore_forecast", "{s.utc:%FT%RZ};{euros}", found)
    with pytest.raises(BessbidError, match=r"run: .*--unit GW"):
        read(tmp_path, text, name, zone="EE")
    assert read(tmp_path, text, name, zone="EE", unit="GW") == {
        ("EE", "wind_onshore_forecast"): [s.point for s in found]
    }


def test_load_beside_a_forecast_is_actual(tmp_path):
    found, hints = slots(SUNDAYS[2], 7000, 11000), {"zone": "BE", "series": "load_forecast"}
    text = written("Datetime,Total Load,Day-ahead 6PM forecast", "{s.utc:%FT%RZ},9000.5,{s.value}", found)
    with pytest.raises(BessbidError, match=r"run: .*--value-column 'Day-ahead 6PM forecast'"):
        read(tmp_path, text, **hints)
    assert read(tmp_path, text, value_column="3", **hints) == {("BE", "load_forecast"): [s.point for s in found]}


def test_a_zones_solar_forecast_among_its_provinces(tmp_path):
    sunny = {s.utc: 3000.5 if 6 < s.start.hour < 20 else 0 for s in FOUND}
    lines = [f"{time:%FT%RZ},Belgium,{value}\n{time:%FT%RZ},Namur,{value / 9}" for time, value in sunny.items()]
    text = "\n".join(["Datetime,Region,Day Ahead 11AM forecast", *lines])
    with pytest.raises(BessbidError, match=r"run: .*--series solar_forecast --value-column"):
        read(tmp_path, text, zone="BE")
    stored = read(tmp_path, text, zone="BE", series="solar_forecast", value_column="3")
    assert stored == {("BE", "solar_forecast"): [(*s.point[:2], sunny[s.utc]) for s in FOUND]}


@pytest.mark.parametrize(
    ("heading", "marks"),
    [("is_forecast", ("False", "True")), ("predicted", ("0", "1")), ("status", ("final", "forecast"))],
)
def test_rows_that_are_marked_as_forecasts_are_left_out(tmp_path, heading, marks):
    text = table(f"timestamp,price,{heading}", lambda s: f"{s.utc:%FT%RZ},{s.value},{marks[s.day > SUNDAYS[2]]}", FOUND)
    assert read(tmp_path, text, zone="FR") == prices(FOUND[:48])
