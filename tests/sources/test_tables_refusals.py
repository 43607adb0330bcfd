"""What a table leaves open is asked, with a command that works. What it must not become is refused."""

import shlex
import subprocess
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bessbid import api
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, days_from
from bessbid.sources.files.advice import command_line
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import naming, read_files, read_source
from bessbid.sources.files.table import Source
from bessbid.store.observations import current_values
from tests.sources.test_tables_shapes import BERLIN, ROWS, SUNDAYS, by_day, read, slots, workbook, written
from tests.support import portals
from tests.support.sql import count

UTC_TIME = "{s.utc:%FT%RZ}"
PRICES, LOADS = slots(SUNDAYS[2]), slots(SUNDAYS[2], 40_000, 70_000)
GERMAN = {"zone": "DE-LU"}
NEW_SITE = '"MTU (UTC)","Area","Day-ahead (MW)"', "{s.utc:%d/%m/%Y %R},BZN|DE-LU,{s.value}"

# header, row, the rows, the series, words of the refusal
OPEN = {
    "zone": ("Timestamp,Price (EUR/MWh)", UTC_TIME + ",{s.value}", PRICES, "price", "--zone"),
    "euros a kWh": ("timestamp;price", UTC_TIME + ";{euros}", PRICES, "price", "--unit EUR/kWh"),
    "cents a kWh": ("timestamp;price", UTC_TIME + ";{cents}", PRICES, "price", "--unit ct/kWh"),
    "a wrong unit": ("time;Price (EUR/MWh)", UTC_TIME + ";{euros}", PRICES, "price", "--unit EUR/kWh"),
    "GW": ("timestamp;load_forecast", UTC_TIME + ";{euros}", LOADS, "load_forecast", "--unit GW"),
    "kW": ("time,load forecast", UTC_TIME + ",{s.value}e3", LOADS, "load_forecast", "--unit kW"),
    "MW headed MWh": (
        "time,load_forecast_mwh",
        UTC_TIME + ",{s.value}",
        slots(SUNDAYS[3], 40_000, 70_000),
        "load_forecast",
        "--unit MW",
    ),
    "load of no kind": ("time,Load (MW)", UTC_TIME + ",{s.value}", LOADS, "load_forecast", "--series"),
    "wind of no kind": ("time,Wind forecast", UTC_TIME + ",{s.value}", LOADS, "wind_onshore_forecast", "offshore"),
    "wind or solar": (*NEW_SITE, LOADS, "wind_onshore_forecast", "--series wind_onshore_forecast"),
    "two prices": ("time,Price,Preis", UTC_TIME + ",{s.value},5", PRICES, "price", "--value-column Price"),
    "two times": ("a,b,price", UTC_TIME + ",{s.end:%FT%R%z},{s.value}", PRICES, "price", "--time-column a"),
    "quoted heading": ("time;Bob's *; x", UTC_TIME + ";{s.value};1", PRICES, "price", "--value-column"),
    "UTC": ("time,price", "{s.utc:%F %R},{s.value}", slots(SUNDAYS[0]), "price", "--timezone UTC"),
    "ends": ("time,price", "{s.wall_end:%F %R},{s.value}", PRICES, "price", "--time-marks end"),
    "newest first": ("time,price", "{s.start:%F %R},{s.value}", slots(SUNDAYS[1])[::-1], "price", "winter-first"),
    "everything": ("Tag;Stunde;Wert", "{s.day};{s.number};{euros}", PRICES, "price", "--timezone Europe/Berlin"),
}


@pytest.mark.parametrize("case", OPEN)
def test_a_refusal_shows_the_columns_and_a_command_that_works(empty_db, cli, tmp_path, case):
    header, row, found, series, words = OPEN[case]
    (tmp_path / "my file's $HOME.csv").write_text(written(header, row, found))
    refusal = cli("import", "my file's $HOME.csv")
    refusal.fails(2, words, "Its columns are", repr(header.replace(";", ",").split(",")[0].strip('"')))
    assert count(empty_db, "observations") == 0
    program, *arguments = shlex.split(refusal.err.partition("run: ")[2])
    assert (program, cli("", *arguments).status) == ("bessbid", 0)
    stored = current_values(empty_db, "DE-LU", series)
    expected = sorted(slot.point for slot in found)
    assert stored.start.tolist() == [start for start, _, _ in expected]
    assert stored.value.tolist() == pytest.approx([value for _, _, value in expected], abs=1e-9)


def test_the_command_of_a_dry_run_is_a_dry_run(empty_db, cli, tmp_path):
    (tmp_path / "a.csv").write_text(written(*OPEN["zone"][:3]))
    cli("import a.csv --dry-run").fails(2, "bessbid import a.csv --zone DE-LU --dry-run\n")
    cli("import a.csv --unit SEK/MWh").fails(2, "never converted")


@pytest.mark.parametrize("name", ["a b.csv", "-x.csv", "it's $(echo no) `a` *.csv", "two\nlines ä.csv"])
def test_a_shell_reads_the_command_as_it_was_meant(tmp_path, name):
    line = command_line(tmp_path.joinpath(name).relative_to(tmp_path), Hints(value_column='Prix (€) "net"'))
    script = f"bessbid() {{ printf '%s\\0' \"$@\"; }}; {line}"
    words = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout.decode().split("\0")
    assert "\n" not in line
    assert [word.removeprefix("./") for word in words] == ["import", name, "--value-column", 'Prix (€) "net"', ""]


EVERY_OPTION = {"series": "price", "value_column": "2", "unit": "EUR/MWh"}


@pytest.mark.parametrize(
    ("header", "cells", "hints", "words"),
    [
        ("time,Price (SEK/MWh)", "", {"zone": "SE3", **EVERY_OPTION}, "never converted"),
        ("time,Pris (öre/kWh)", "", {"zone": "SE3", **EVERY_OPTION}, "never converted"),
        ("timestamp,price,currency", ",PLN", {"zone": "PL", **EVERY_OPTION}, "never converted"),
        ("Elspot Prices in NOK/MWh\ntime,Oslo", "", EVERY_OPTION, "never converted"),
        ("time,Pris", "", {"zone": "SE3"}, "does not say that it is in euros"),
        ("time,Pris", "", {"zone": "SE3", "unit": "MW"}, "does not say that it is in euros"),
        ("time,Price CH", "", {"zone": "FR", **EVERY_OPTION}, "not for one zone"),
        ("timestamp,price,area", ",FR", GERMAN, "holds FR price"),
        ("timestamp,price,area", ",Bavaria", GERMAN, "no bidding zone"),
        ("time,price,country", ",Sweden", {}, "several zones"),
        ("timestamp,price,market", ",Intraday", {"series": "price", **GERMAN}, "other values"),
        ("Imbalance prices\ntimestamp,price", "", {"series": "price", **GERMAN}, "title"),
        ("Load forecast\ntimestamp,value", "", {"series": "price", **GERMAN}, "title"),
        ("time,Intraday Price (EUR/MWh)", "", {"series": "price", **GERMAN}, "other values"),
        ("time,Preis inkl. MwSt (EUR/MWh)", "", GERMAN, "other values"),
        ("time,price_forecast", "", GERMAN, "other values"),
        ("time,Actual Load (MW)", "", {"series": "load_forecast", **GERMAN}, "other values"),
        ("time,Amprion load forecast", "", GERMAN, "not understood"),
        ("time,PV+Wind Forecast", "", GERMAN, "a mix"),
        ("time,Price (EUR/MW)", "", GERMAN, "not in a unit"),
        ("time,Price (EUR/MWh)", "", {"unit": "ct/kWh", **GERMAN}, "drop --unit"),
        ("time,price", "", {"unit": "EUR/kWh", **GERMAN}, "median price would be"),
        ("time,price", "", {"value_column": "cost", **GERMAN}, "no column of values 'cost'"),
    ],
)
def test_what_a_table_says_is_heeded(tmp_path, header, cells, hints, words):
    with pytest.raises(BessbidError, match=words) as caught:
        read(tmp_path, written(header, UTC_TIME + ",{s.value}" + cells, PRICES), **hints)
    assert "run:" not in str(caught.value) or words not in ("other values", "never converted", "title")


def test_a_column_that_is_left_out_beside_others_gets_its_reason(tmp_path):
    (tmp_path / "a.csv").write_text(written("time,Price (PLN/MWh),Load forecast", UTC_TIME + ",400,{s.value}", LOADS))
    (file,) = read_files([tmp_path / "a.csv"], Hints(zone="FR"))
    assert [each.series for each in file.observations] == ["load_forecast"]
    assert any("'Price (PLN/MWh)' is not in euros" in note for note in file.notes)


def test_values_alone_show_another_currency(tmp_path):
    week = [slot for n in range(3) for slot in slots(SUNDAYS[2] + 3 * n * DAY, 300, 700)]
    with pytest.raises(BessbidError, match="looks like another currency"):
        read(tmp_path, written("timestamp,price", UTC_TIME + ",{s.value}", week), zone="PL")
    with pytest.raises(BessbidError, match="never converted"):
        read(tmp_path, written("timestamp,price", UTC_TIME + ",{s.value}", LOADS), zone="HU", unit="EUR/MWh")


def test_prices_near_zero_pass_where_they_happen_and_can_be_confirmed_elsewhere(tmp_path):
    _, day = by_day(slots(SUNDAYS[2], -0.05, 0.08))[0]
    text, points = written("timestamp,price", UTC_TIME + ",{s.value}", day), [slot.point for slot in day]
    assert read(tmp_path, text, zone="NO5") == {("NO5", "price"): points}
    with pytest.raises(BessbidError, match="--unit EUR/MWh if they are so"):
        read(tmp_path, text, zone="HU")
    assert read(tmp_path, text, zone="HU", unit="EUR/MWh") == {("HU", "price"): points}


def test_a_unit_meant_for_other_files_is_not_applied(tmp_path):
    with pytest.raises(BessbidError, match="check --unit"):
        read(tmp_path, written("timestamp,price", UTC_TIME + ",{s.value}", PRICES), zone="FR", unit="ct/kWh")


def test_a_local_date_beside_a_time_in_utc_is_refused(tmp_path):
    with pytest.raises(BessbidError, match="line 4: the clock passes midnight"):
        read(tmp_path, written("Date,Time (UTC),Price", "{s.day},{s.utc:%R},{s.value}", PRICES), zone="FR")


def test_a_daily_table_must_say_which_fuel_it_is(tmp_path):
    text = "Date,Gas price\n2024-02-13,30.5\n2024-02-14,31.5\n"
    with pytest.raises(BessbidError, match="--series gas"):
        read(tmp_path, text)
    assert read(tmp_path, text, series="gas") == read(tmp_path, text.replace("Gas price", "TTF (EUR/MWh)"))


def test_dates_that_another_program_misread(tmp_path):
    days = days_from(date(2024, 3, 1), date(2024, 3, 20))
    swapped = [day.replace(month=day.day, day=3) if day.day <= 12 else day for day in days]
    for dates, words in ((swapped, "changed places"), (["24-07-13", "24-07-14"], "year first")):
        text = "timestamp,price\n" + "".join(f"{day} {hour}:00Z,55\n" for day in dates for hour in range(24))
        with pytest.raises(BessbidError, match=words):
            read(tmp_path, text, zone="FR")


def test_a_name_yields_to_options_titles_and_content(tmp_path):
    prices, wind = written("timestamp,price", UTC_TIME + ",{s.value}", PRICES), written(*NEW_SITE, LOADS)
    assert list(read(tmp_path, prices, "ES_2024.csv", zone="PT")) == [("PT", "price")]
    assert list(read(tmp_path, "Portugal\n" + prices, "ES_2024.csv")) == [("PT", "price")]
    assert list(read(tmp_path, prices, "intraday.csv", zone="PT", series="price")) == [("PT", "price")]
    assert list(read(tmp_path, wind, "SOLAR.csv", series="wind_onshore_forecast")) == [
        ("DE-LU", "wind_onshore_forecast")
    ]
    with pytest.raises(BessbidError, match="high at night"):
        read(tmp_path, wind, "SOLAR.csv")
    _, gas = portals.investing([(PRICES[24 * n].point[0] + 3 * 86400, 1440, 30.5) for n in range(3)])
    assert list(read(tmp_path, gas, "natural gas.csv", series="gas")) == [("", "gas")]
    assert list(read(tmp_path, gas, "TTF.csv", series="coal")) == [("", "coal")]
    _, smard = portals.smard_german([slot.point for slot in slots(SUNDAYS[2], 5000, 9000)])
    rows = [["Datenkategorie: Prognostizierter Stromverbrauch"], ["Region: AT"]]
    rows += [line.split(";") for line in smard.splitlines()]
    assert list(read(tmp_path, workbook(Sheet=rows), "Realisierter.xlsx")) == [("AT", "load_forecast")]


def test_among_several_files_options_pick_by_name(tmp_path):
    (folder := tmp_path / "folder").mkdir()
    for name in ("ES_2024.csv", "PT_2024.csv", "prices_FR.csv"):
        (folder / name).write_text(written("timestamp,price", UTC_TIME + ",{s.value}", PRICES))
    (folder / "weather.csv").write_text(written("time,temperature", UTC_TIME + ",{s.value}", PRICES))
    assert [each.name for each in read_files([folder], Hints(zone="PT")) if each.observations] == ["PT_2024.csv"]


@pytest.mark.parametrize("filled", ["{day},36.1572415,,,,,1.5", "{day},36.15,36,37,35,1K,1.5%"])
def test_filled_in_or_predicted_days_are_no_settlements(tmp_path, filled):
    rows = [filled.format(day=day) for day in days_from(date(2025, 6, 9), date(2025, 6, 22))]
    with pytest.raises(BessbidError, match="filled in or predicted"):
        read(tmp_path, "\n".join(["Date,Price,Open,High,Low,Vol.,Change %", *rows]), "TTF.csv", series="gas")


def test_the_api_takes_the_same_options(tmp_path):
    (tmp_path / "a.csv").write_text(written("when;x;y", UTC_TIME + ";1;{cents}", PRICES))
    market, _ = api.read("a.csv", zone="FR", series="price", time_column="when", value_column="y", unit="c€/kWh")
    assert market["price"].tolist() == [slot.value for slot in PRICES]


@settings(max_examples=400)
@given(
    shape=st.sampled_from(sorted(ROWS)),
    place=st.floats(0, 1),
    length=st.integers(0, 200),
    junk=st.binary(max_size=3) | st.sampled_from([b'"', b"\n", b";", b",", b"99", b" - ", b":", b"#", b"Total"]),
)
def test_damage_gives_values_or_one_line_and_never_a_traceback(shape, place, length, junk):
    _, hints, header, row = ROWS[shape]
    content = written(header, row, slots(SUNDAYS[1])[20:50]).encode()
    cut = int(place**3 * len(content))
    source = Source("a.csv", content[:cut] + junk + content[cut + length**2 // 200 :])
    try:
        with naming(source):
            found = read_source(source, Hints(**BERLIN | hints)).observations
    except BessbidError as error:
        assert str(error).startswith("a.csv")
        assert "\n" not in str(error)
    else:
        assert all((each.start % 900 == 0).all() and np.isfinite(each.value).all() for each in found)
