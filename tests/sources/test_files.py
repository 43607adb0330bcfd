import csv
import io
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, days_from, midnight
from bessbid.market.limits import market_minutes
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import naming, read_source
from bessbid.sources.files.table import MAX_BYTES, Source
from tests.support import portals
from tests.support.sql import count

each_writer = pytest.mark.parametrize("writer", portals.WRITERS, ids=lambda writer: writer.__name__)
DAYS = [
    date(2023, 3, 26),
    date(2024, 10, 27),
    date(2025, 9, 30),
    date(2025, 10, 26),
    date(2026, 2, 3),
    date(2026, 3, 29),
]


def series_for(writer, day=DAYS[1], seed=0):
    if portals.WRITERS[writer][0] == "":
        spans = [(midnight(each), 1440) for each in days_from(day, day + 20 * DAY) if each.weekday() < 5]
    else:
        days = [day] if writer is portals.omie else [day, day + DAY]
        spans = [
            (start, m)
            for each in days
            for m in [market_minutes("ES", each)]
            for start in range(midnight(each), midnight(each + DAY), m * 60)
        ]
    values = np.random.default_rng(seed).uniform(-500, 4000, len(spans)).round(2).tolist()
    return [(*span, value) for span, value in zip(spans, values, strict=True)]


def read(name, content, **hints):
    source = Source(name, content.encode() if isinstance(content, str) else content)
    with naming(source):
        found = read_source(source, Hints(**hints)).observations[0]
    return (found.zone, found.series), list(
        zip(found.start.tolist(), found.minutes.tolist(), found.value.tolist(), strict=True)
    )


@each_writer
@settings(max_examples=15)
@given(day=st.sampled_from(DAYS) | st.dates(date(2016, 1, 1), date(2030, 1, 1)), seed=st.integers(0, 10**6))
def test_any_series_comes_back_the_same(writer, day, seed):
    points = series_for(writer, day, seed)
    assert read(*writer(points)) == (portals.WRITERS[writer], points)


@each_writer
@settings(max_examples=120)
@given(
    place=st.floats(0, 1),
    length=st.integers(0, 400),
    junk=st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b";", b",", b"9999", b" - ", b":"]),
)
def test_damage_gives_values_or_one_sentence_and_never_a_traceback(writer, place, length, junk):
    name, text = writer(series_for(writer))
    content = text.encode()
    cut = int(place**3 * len(content))
    try:
        _, points = read(name, content[:cut] + junk + content[cut + length**2 // 400 :])
    except BessbidError as error:
        assert str(error).startswith(name)
        assert "\n" not in str(error)
    else:
        assert all(start % 900 == 0 and np.isfinite(value) for start, _, value in points)


def cells(text):
    return list(csv.reader(io.StringIO(text), delimiter=";" if ";" in text.partition("\n")[0] else ","))


def delimited(rows, delimiter):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(rows)
    return buffer.getvalue()


def workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\r\n", "\n").replace("\n", "\r"),
    "tabs": lambda text: delimited(cells(text), "\t"),
    "semicolons": lambda text: delimited(cells(text), ";"),
    "upper case": str.upper,
    "a title and empty rows": lambda text: "My data, saved on Monday\n\n" + text.replace("\n", "\n\n"),
    "a workbook": lambda text: workbook(cells(text)),
}


@each_writer
@pytest.mark.parametrize("way", SAVED_AS)
def test_files_as_people_save_them(writer, way):
    name, text = writer(series_for(writer))
    assert read(name, SAVED_AS[way](text)) == read(name, text)


def test_a_workbooks_own_dates_and_numbers():
    rows = [
        ["Timestamp", "Price"],
        *([datetime.fromisoformat(f"2024-06-01T0{hour}:00"), hour + 1.234] for hour in range(3)),
    ]
    points = read("ES.xlsx", workbook(rows), timezone=portals.MARKET_TIME)[1]
    assert points == [(midnight(date(2024, 6, 1)) + 3600 * hour, 60, hour + 1.234) for hour in range(3)]


def test_rows_out_of_order_are_read_unless_the_doubled_hour_depends_on_them():
    for writer in (portals.tidy, portals.smard_german):
        points = series_for(writer, date(2024, 6, 1))
        assert read(*writer(points[1::2] + points[::2]))[1] == points
    points = series_for(portals.smard_german)
    with pytest.raises(BessbidError, match="--doubled-hour"):
        read(*portals.smard_german(points[::-1]))
    assert read(*portals.smard_german(points[::-1]), doubled_hour="winter-first")[1] == points


@pytest.mark.parametrize(
    "spelling",
    [
        "13.02.2024",
        "13/02/24",
        "2/13/2024",
        "13-Feb-24",
        '"February 13th, 2024"',
        "2024/02/13",
        "20240213",
        "13 de febrero de 2024",
    ],
)
def test_date_spellings(spelling):
    assert read("f.csv", f"date,gas\n{spelling},30.5\n")[1] == [(midnight(date(2024, 2, 13)), 1440, 30.5)]


ENTSOE = '"MTU (UTC)","Day-ahead Price [{}/MWh]","Currency","BZN|{}"\n"01.02.2024 00:00 - 01.02.2024 01:00","5.5","{}"'
SMARD = "Datum von;Datum bis;{} [MWh]\n01.02.2024 00:00;{};1.234,50"


@pytest.mark.parametrize(
    ("name", "text", "words", "cure"),
    [
        ("f.csv", "date,gas\n01/02/2024,30.5", "line 2.*--date-order", {"date_order": "dmy"}),
        (
            "f.csv",
            "date,gas\n01/01/2024,3\n01/02/2024,3\n01/03/2024,3\n01/04/2024,3",
            "--date-order",
            {"date_order": "mdy"},
        ),
        ("f.csv", "date;gas\n2024-02-01;30,125", "line 2.*--decimal", {"decimal": "comma"}),
        ("f.csv", "date;gas;change\n2024-02-01;30,125;0.5%", "line 2.*--decimal", {"decimal": "comma"}),
        ("ES.csv", "timestamp,price\n2024-02-01 00:00,5", "--timezone", {"timezone": portals.MARKET_TIME}),
        ("f.csv", "timestamp,price\n2024-02-01T00:00Z,5", "--zone", {"zone": "ES"}),
        ("ES.csv", "timestamp,value\n2024-02-01T00:00Z,5", "--series", {"series": "price"}),
        (
            "f.csv",
            SMARD.format("Netzlast", "01.02.2024 00:15"),
            "actual values look the same",
            {"series": "load_forecast"},
        ),
        ("prices.csv", portals.investing([(midnight(DAYS[0]), 1440, 5.0)])[1], "--series gas", {"series": "gas"}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(name, text, words, cure):
    with pytest.raises(BessbidError, match=words):
        read(name, text)
    assert read(name, text, **cure)[1]


@pytest.mark.parametrize(
    ("name", "text", "hints", "words"),
    [
        ("f.csv", ENTSOE.format("PLN", "PL", "PLN"), {}, "PLN"),
        ("f.csv", ENTSOE.format("Currency", "PL", "PLN"), {}, "PLN"),
        ("f.csv", ENTSOE.format("EUR", "CH", "EUR"), {}, "not a zone"),
        ("f.csv", ENTSOE.format("EUR", "FR", "EUR"), {"zone": "ES"}, "holds FR price"),
        (
            "Realisierter_Stromverbrauch.csv",
            SMARD.format("Netzlast", "01.02.2024 00:15"),
            {"series": "load_forecast"},
            "actual",
        ),
        ("Prognose.csv", SMARD.format("Netzlast", "02.02.2024 00:00"), {}, "longer than an hour"),
        (
            "Brent Oil Futures.csv",
            portals.investing([(midnight(DAYS[0]), 1440, 5.0)])[1],
            {"series": "gas"},
            "another contract",
        ),
        (*portals.yahoo([(midnight(date(2024, month, 1)), 1440, 5.0) for month in range(1, 6)]), {}, "weeks or months"),
        ("ES.csv", "timestamp,price\n2024-02-01T00:00Z,5\n2024-02-01T00:15Z,6", {}, "another auction"),
        ("ES.csv", "timestamp,price\n2024-02-01T00:00Z,5\n2024-02-01T00:00Z,6", {}, "line 3: an earlier line"),
        ("ES.csv", "timestamp,price\n2024-02-01T00:00Z,5.5\n2024-02-01T01:00Z,6,5", {}, "line 3: it has 3 cells"),
        ("ES.csv", "timestamp,price\n2024-02-01T00:07Z,5", {}, "line 2.*quarter hour"),
        ("ES.csv", "timestamp,price\n2024-02-01T00:00Z,inf", {}, "line 2.*not a number"),
        ("ES.csv", "timestamp,price\n2024-03-31 02:00,5", {"timezone": portals.MARKET_TIME}, "does not exist"),
        ("ES.csv", "timestamp,vendor_price_forecast\n2024-02-01T00:00Z,5", {}, "issued_at"),
        ("ES.csv", "timestamp,price" + "".join(f"\n2024-02-0{day}T00:00Z,5" for day in "123"), {}, "one row a day"),
        ("f.csv", "", {}, "no header"),
    ],
)
def test_what_would_be_a_misreading_is_refused(name, text, hints, words):
    with pytest.raises(BessbidError, match=words):
        read(name, text, **hints)


def test_folders_archives_and_dry_runs(empty_db, cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for writer in (portals.tidy, portals.yahoo):
            name, text = writer(series_for(writer))
            archive.writestr(f"data/{name}", text)
        archive.writestr("README.txt", "Enjoy.")
        archive.extractall(tmp_path / "unpacked")
    dry = cli("import all.zip --dry-run --json").json
    assert ([row["new"] for row in dry["series"]], count(empty_db, "observations")) == ([49, 15], 0)
    assert "README.txt: Passed over" in dry["notes"][0]
    (tmp_path / "unpacked" / "z.csv").write_text("date,gas\n2024-01-01,cheap")
    cli("import unpacked").fails(1, "z.csv: line 2")
    assert count(empty_db, "observations") == 0
    cli("import unpacked/data")
    exported = cli("export price --zone DE-LU").out
    assert exported.replace("value", "price") == portals.tidy(series_for(portals.tidy))[1]
    assert [row["unchanged"] for row in cli("import all.zip --json").json["series"]] == [49, 15]


def test_input_past_the_limit_is_refused_before_it_is_read(empty_db, cli, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(tmp_path / "huge.csv", "huge.csv")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "bomb.zip").read_bytes()[:500])
    cli("import huge.csv").fails(1, "larger than 200 MB")
    cli("import bomb.zip").fails(1, "unpacks to more than 200 MB")
    cli("import cut.zip").fails(1, "damaged")
