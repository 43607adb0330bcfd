"""Made-up tables in the shapes of other publishers. Each must give back the series that it was written from."""

import gzip
import io
from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, MARKET_TIME, day_of, midnight
from bessbid.market.limits import market_minutes
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import read_files

BERLIN = {"timezone": MARKET_TIME}
FRENCH = {"zone": "FR", **BERLIN}
SUNDAYS = [date(2024, 3, 31), date(2024, 10, 27), date(2024, 7, 14), date(2025, 10, 26), date(2026, 3, 29)]


class Slot:
    def __init__(self, start, minutes, value):
        self.utc, self.minutes, self.value = datetime.fromtimestamp(start, UTC), minutes, value
        self.start = self.utc.astimezone(MARKET_TIME)
        self.end = (self.utc + timedelta(minutes=minutes)).astimezone(MARKET_TIME)
        self.wall_end = self.start + timedelta(minutes=minutes)
        self.day = day_of(self.utc)
        self.number = (start - midnight(self.day)) // (minutes * 60) + 1
        self.comma = f"{value:.2f}".replace(".", ",")
        self.point = (start, minutes, value)


def slots(sunday, low=-20, high=250):
    minutes = market_minutes("FR", sunday)
    starts = range(midnight(sunday - DAY), midnight(sunday + 2 * DAY), minutes * 60)
    values = np.random.default_rng(sunday.toordinal()).uniform(low, high, len(starts)).round(2).tolist()
    return [Slot(start, minutes, value) for start, value in zip(starts, values, strict=True)]


def by_day(found):
    return [(day, list(alike)) for day, alike in groupby(found, lambda slot: slot.day)]


def read(tmp_path, content, name="table.csv", **hints):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (file,) = read_files([tmp_path / name], Hints(**hints))
    found = {}
    for each in file.observations:
        points = zip(each.start.tolist(), each.minutes.tolist(), each.value.tolist(), strict=True)
        found.setdefault((each.zone, each.series), []).extend(points)
    return found


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def lettered(slot):
    """An hour by the clock from 1, with October's third as 3A and 3B."""
    hour = f"{slot.start.hour + 1}{'AB'[slot.start.fold] if slot.start.hour == 2 else ''}"
    return f"Hour {hour}" + (f" Q{slot.start.minute // 15 + 1}" if slot.minutes == 15 else "")


# zone, options, header, row
ROWS = {
    "heading with a unit": ("FR", {"zone": "FR"}, "Timestamp,Price (EUR/MWh)", "{s.utc:%Y-%m-%dT%H:%MZ},{s.value}"),
    "UTC in the heading": ("FR", {"zone": "FR"}, "Time (UTC),Day-ahead price", "{s.utc:%Y-%m-%d %H:%M},{s.value}"),
    "a row number": ("FR", {}, ",datetime,price_fr", "{n},{s.start:%Y-%m-%d %H:%M:%S%z},{s.value}"),
    "Nord Pool": (
        "SE3",
        {"zone": "SE3"},
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);SE4 Price (EUR)",
        "{s.start:%d.%m.%Y %H:%M:%S};{s.end:%d.%m.%Y %H:%M:%S};{s.comma};55,5",
    ),
    "Nord Pool's old files": (
        "NO5",
        {"zone": "NO5", **BERLIN},
        "Elspot Prices in EUR/MWh;;;;\nData was last updated 31-12-2026;;;;\n;Hours;SYS;Oslo;Bergen",
        "{s.start:%d-%m-%Y};{s.start:%H:%M}\xa0-\xa0{s.wall_end:%H:%M};1,5;33,3;{s.comma}",
    ),
    "zones above prices": (
        "BE",
        {"zone": "BE"},
        ",,AT,BE\nDelivery Start (CET),Delivery End (CET),Price (EUR),Price (EUR)",
        "{s.start:%d.%m.%Y %H:%M},{s.end:%d.%m.%Y %H:%M},70.5,{s.value}",
    ),
    "APG": (
        "AT",
        {"series": "price"},
        "Zeit von [CET/CEST];Zeit bis [CET/CEST];Preis EXAA 10:15 Auktion [EUR/MWh];Preis MC Auktion [EUR/MWh]",
        "{s.start:%d.%m.%Y %H:%M:%S};{s.end:%d.%m.%Y %H:%M:%S};77,7;{s.comma}",
    ),
    "ENTSO-E with a currency in each cell": (
        "FI",
        {},
        "MTU (CET),Day-ahead Price [EUR/MWh],BZN|FI",
        "{s.start:%d.%m.%Y %H:%M} - {s.wall_end:%d.%m.%Y %H:%M},{s.value} EUR",
    ),
    "aWATTar": (
        "AT",
        {"zone": "AT"},
        "start_timestamp,end_timestamp,marketprice,unit",
        "{epoch}000,{end_epoch}000,{s.value},Eur/MWh",
    ),
    "Elering": (
        "EE",
        {"zone": "EE"},
        '"Ajatempel (UTC)";"Kuupäev (Eesti aeg)";"NPS Läti";"NPS Eesti"',
        '"{epoch}";"{east:%d.%m.%Y %H:%M}";"44,4";"{s.comma}"',
    ),
    "Finnish cents": (
        "FI",
        {"zone": "FI", "timezone": ZoneInfo("Europe/Helsinki"), "time_marks": "start"},
        "Aika;Hinta (snt/kWh)",
        "{east.day}.{east.month}.{east.year} {east:%H.%M};{cents}",
    ),
    "OTE": (
        "CZ",
        BERLIN,
        "Den;Perioda;Marginální cena ČR (Kč/MWh);Marginální cena ČR (EUR/MWh);Množství (MWh)",
        "{s.start:%d.%m.%Y};{s.number};2500,5;{s.comma};3000,1",
    ),
    "GME": (
        "IT-NORD",
        {"zone": "IT-NORD", **BERLIN},
        "Data;Ora;PUN;NORD;CSUD",
        "{s.start:%Y%m%d};{s.number};101,123456;{s.comma};99,5",
    ),
    "Polish": ("PL", {"zone": "PL", **BERLIN}, "Data;Godzina;Cena [EUR/MWh]", "{s.day};{s.number};{s.comma}"),
    "Greek": ("GR", {"zone": "GR", **BERLIN}, "Ημερομηνία;Ώρα;Τιμή (€/MWh)", "{s.day};{s.number};{s.comma}"),
    "HUPX": ("HU", {"zone": "HU", **BERLIN}, "Delivery day,Hours,Price (EUR/MWh)", "{s.day},H{s.number},{s.value}"),
    "periods from 0": ("FR", FRENCH, "date,hour,price", "{s.day},{before},{s.value}"),
    "year, month and day": (
        "ES",
        {"zone": "ES", **BERLIN},
        "Año;Mes;Día;Periodo;Precio",
        "{s.day.year};{s.day.month};{s.day.day};{s.number};{s.comma}",
    ),
    "hour and minute": ("FR", FRENCH, "date,hour,minute,price", "{s.day},{s.start.hour},{s.start.minute},{s.value}"),
    "lettered hours": ("FR", FRENCH, "Date,Hour,Price", "{s.day},{lettered},{s.value}"),
    "a date and a number in one cell": ("FR", FRENCH, "timestamp,price", "{s.day} {s.number:02},{s.value}"),
    "a span without spaces": (
        "FR",
        FRENCH,
        "timestamp,price",
        "{s.start:%Y-%m-%d %H:%M}-{s.wall_end:%H:%M},{s.value}",
    ),
    "ends on their own clock": ("FR", FRENCH, "Interval end,Price", "{s.end:%Y-%m-%d %H:%M},{s.value}"),
    "ends on the start's clock": ("FR", FRENCH, "Hour ending,Price", "{s.wall_end:%Y-%m-%d %H:%M},{s.value}"),
    "ends with offsets": ("FR", {"zone": "FR"}, "period_end,price", "{s.end:%Y-%m-%dT%H:%M%z},{s.value}"),
    "ends up to 24:00": ("FR", FRENCH, "Date;Heure;Prix", "{s.day};{until};{s.comma}"),
    "ends up to 00:00": ("FR", FRENCH, "Date;Heure;Prix", "{s.day};{s.wall_end:%H:%M};{s.comma}"),
    "an end before the start": (
        "FR",
        {"zone": "FR"},
        "to,from,price",
        "{s.end:%Y-%m-%dT%H:%M%z},{s.start:%Y-%m-%dT%H:%M%z},{s.value}",
    ),
    "a time of update first": (
        "FR",
        {"zone": "FR"},
        "updated_at,time,price",
        "{s.end:%Y-%m-%dT%H:%M%z},{s.start:%Y-%m-%dT%H:%M%z},{s.value}",
    ),
    "CET all year": ("FR", {"zone": "FR"}, "timestamp,price", "{s.start:%Y-%m-%d %H:%M} CET,{s.value}"),
    "CET and CEST": ("FR", {"zone": "FR"}, "timestamp,price", "{s.start:%Y-%m-%d %H:%M %Z},{s.value}"),
    "a column of time zones": (
        "FR",
        {"zone": "FR"},
        "time,timezone,price",
        "{s.start:%Y-%m-%d %H:%M},Europe/Paris,{s.value}",
    ),
    "compact": ("FR", FRENCH, "datetime,price", "{s.start:%Y%m%d%H%M},{s.value}"),
    "a spreadsheet's serial": ("FR", FRENCH, "Datum;Preis", "{serial};{s.comma}"),
    "American": ("FR", FRENCH, "Date,Time,Price", "{s.start:%m/%d/%Y},{s.start:%I:%M %p},{s.value}"),
    "a units row": ("FR", FRENCH, "Zeit;Preis\n;ct/kWh", "{s.start:%d.%m.%Y %H:%M};{cents}"),
    "units in the cells": ("FR", FRENCH, "Date;Prix", "{s.start:%d/%m/%Y %H:%M};{s.comma} €/MWh"),
    "euros a kWh": (
        "NL",
        {"zone": "NL", "unit": "EUR/kWh"},
        "datum_nl;datum_utc;prijs_excl_belastingen",
        "{s.start:%Y-%m-%d %H:%M:%S};{s.utc:%Y-%m-%d %H:%M:%S};{euros}",
    ),
    "Kaggle": (
        "ES",
        {"zone": "ES", "series": "price"},
        "time,generation solar,total load actual,price day ahead,price actual",
        "{s.start:%Y-%m-%d %H:%M:%S%z},50,25000,{s.value},61.5",
    ),
    "features beside it": (
        "FR",
        {"zone": "FR"},
        "timestamp,price_lag_24,gas_price,spot_price,hour,weekday,predicted_price",
        "{s.utc:%Y-%m-%dT%H:%MZ},50.5,30.5,{s.value},{s.start.hour},{s.start:%A},61.5",
    ),
    "zones in one column": (
        "DK2",
        {"zone": "DK2"},
        "TimeUTC;PriceArea;DayAheadPriceEUR;DayAheadPriceDKK",
        "{s.utc:%Y-%m-%d %H:%M};SYSTEM;5,5;41\n{s.utc:%Y-%m-%d %H:%M};DK1;55,5;41\n{s.utc:%F %R};DK2;{s.comma};41",
    ),
    "auctions and currencies in one column": (
        "IE-SEM",
        {"zone": "IE-SEM"},
        "auction,timestamp,price,currency",
        "IDA1,{s.utc:%FT%RZ},5.5,EUR\nDAM,{s.utc:%FT%RZ},{s.value},EUR\nDAM,{s.utc:%FT%RZ},44.4,GBP",
    ),
    "series in one column": (
        "FR",
        {},
        "time,country,variable,value",
        "{s.utc:%FT%RZ},France,Day-ahead price,{s.value}\n{s.utc:%FT%RZ},France,Actual load,50000",
    ),
    "pandas with two levels": ("FR", {"zone": "FR"}, ",BE,FR\n,price,price\ntime,,", "{s.utc:%FT%RZ},60.5,{s.value}"),
    "a comment as title": ("BE", {}, "# Belgium, ct/kWh, times in UTC\ntime;price", "{s.utc:%F %R};{cents}"),
    "no header": ("FR", {"zone": "FR", "series": "price"}, "", "{s.utc:%FT%RZ},{s.value}"),
    "an unknown language": (
        "FR",
        {"zone": "FR", "series": "price", "time_column": "Lá,Uair", "value_column": "3", **BERLIN},
        "Lá,Uair,Praghas,Méid",
        "{s.day},{s.number},{s.value},7",
    ),
    "quoted whole": ("FR", {"zone": "FR"}, "time,price;;", '"{s.utc:%FT%RZ},""{s.value}""";;'),
}


def written(header, row, found):
    def line(n, s):
        until = s.start.hour * 60 + s.start.minute + s.minutes
        return row.format(
            s=s,
            n=n,
            epoch=s.point[0],
            end_epoch=s.point[0] + s.minutes * 60,
            east=s.utc.astimezone(ZoneInfo("Europe/Helsinki")),
            cents=f"{s.value / 10:.3f}".replace(".", ","),
            euros=f"{s.value / 1000:.5f}".replace(".", ","),
            before=s.number - 1,
            lettered=lettered(s),
            until=f"{until // 60:02}:{until % 60:02}",
            serial=f"{(s.start.replace(tzinfo=UTC) - datetime(1899, 12, 30, tzinfo=UTC)) / DAY:.6f}",
        )

    return "\n".join([header, *(line(n, slot) for n, slot in enumerate(found)), ""])


@pytest.mark.parametrize("shape", ROWS)
def test_a_time_in_each_row(tmp_path, shape):
    zone, hints, header, row = ROWS[shape]
    for sunday in SUNDAYS:
        found = slots(sunday)
        assert read(tmp_path, written(header, row, found), **hints) == {(zone, "price"): [s.point for s in found]}


@pytest.mark.parametrize("sunday", SUNDAYS, ids=str)
def test_a_day_in_each_row(tmp_path, sunday):
    found = slots(sunday)
    expected = {("FR", "price"): [slot.point for slot in found]}
    labels = [lettered(slot) for slot in by_day(slots(SUNDAYS[1 if sunday.year == 2024 else 3]))[1][1]]
    lines = ["# Prices - Auction - france", ",".join(["Delivery day", *labels, "Baseload"])]
    for day, alike in reversed(by_day(found)):
        values = {lettered(slot): str(slot.value) for slot in alike}
        lines.append(",".join([f"{day:%d/%m/%Y}", *(values.get(label, "") for label in labels), "88.8"]))
    assert read(tmp_path, "\n".join(lines), **BERLIN) == expected

    counted = [";".join(["Fecha", *(f"H{n}" for n in range(1, len(labels) + 1))])]
    counted += [";".join([str(day), *(slot.comma for slot in alike)]) for day, alike in by_day(found)]
    assert read(tmp_path, "\n".join(counted), series="price", **FRENCH) == expected


@pytest.mark.parametrize("sunday", SUNDAYS, ids=str)
def test_a_day_in_each_column(tmp_path, sunday):
    days = by_day(found := slots(sunday))
    lines = ["Spot prices in EUR/MWh", ";".join(["Hour", *(f"{day:%d.%m.%Y}" for day, _ in days)])]
    for n in range(max(len(alike) for _, alike in days)):
        lines.append(";".join([str(n + 1), *(alike[n].comma if n < len(alike) else "" for _, alike in days)]))
    text = "\n".join([*lines, "Min;1;1;1", "Max;9;9;9"])
    assert read(tmp_path, text, **FRENCH) == {("FR", "price"): [slot.point for slot in found]}


@pytest.mark.parametrize("missing", ["", "NaN"])
def test_a_first_row_without_a_value_is_no_header(tmp_path, missing):
    text = written("Country,Time,Price", "France,{s.utc:%FT%RZ},{s.value}", found := slots(SUNDAYS[2]))
    text = text.replace(str(found[0].value), missing, 1)
    assert read(tmp_path, text) == {("FR", "price"): [slot.point for slot in found[1:]]}


def test_hours_alone_need_their_day(tmp_path):
    (day, found) = by_day(slots(SUNDAYS[1]))[1]
    text = written("Hodina;Cena (EUR/MWh)", "{s.number};{s.comma}", found) + "Celkem;1234,5\n"
    with pytest.raises(BessbidError, match=r"--day 2024-10-27"):
        read(tmp_path, text, "DT_27_10_2024.csv", **FRENCH)
    assert read(tmp_path, text, day=day, **FRENCH) == {("FR", "price"): [slot.point for slot in found]}


@pytest.mark.parametrize("header", ["timestamp,price", "Time,Price"])
def test_totals_and_footers_are_left_out(tmp_path, header):
    text = written(header, "{s.utc:%FT%RZ},{s.value}", found := slots(SUNDAYS[2]))
    text += "Total,9999.5\nMittelwert,80.5\nMin.,1\nSource: an exchange\n"
    assert read(tmp_path, text, zone="FR") == {("FR", "price"): [slot.point for slot in found]}


def test_each_days_mean_is_left_out_and_its_date_carried_down(tmp_path):
    lines = ["Date;Hours;Price"]
    for day, alike in by_day(found := slots(SUNDAYS[1])):
        lines += [f"{day if s.number == 1 else ''};{s.start:%H} - {s.wall_end:%H};{s.comma}" for s in alike]
        lines.append(f"{day};Average;77,7")
    assert read(tmp_path, "\n".join(lines), **FRENCH) == {("FR", "price"): [slot.point for slot in found]}


@pytest.mark.parametrize("filler", ["mean", "copy", "zero", "empty"])
def test_24_rows_in_march(tmp_path, filler):
    lines = written("date,Price", "{s.start:%F %R},{s.value}", found := slots(SUNDAYS[0])).splitlines()
    before, after = found[25].value, found[26].value
    value = {"mean": round((before + after) / 2, 2), "copy": before, "zero": 0, "empty": ""}[filler]
    lines.insert(27, f"2024-03-31 02:00,{value}")
    assert read(tmp_path, "\n".join(lines), **FRENCH) == {("FR", "price"): [slot.point for slot in found]}


def test_24_rows_in_october_leave_the_doubled_hour_out(tmp_path):
    found = slots(SUNDAYS[1])
    text = written("date,hour,Price", "{s.day},{s.start.hour},{s.value}", [s for s in found if not s.start.fold])
    sure = [slot.point for slot in found if (slot.day, slot.start.hour) != (SUNDAYS[1], 2)]
    assert read(tmp_path, text, **FRENCH) == {("FR", "price"): sure}


@pytest.mark.parametrize(
    ("sunday", "lacking"), [(SUNDAYS[0], [3]), (SUNDAYS[1], [24, 25]), (SUNDAYS[3], [99, 100, 7, 8, 97, 98])]
)
def test_numbers_that_could_mean_two_times_are_left_out(tmp_path, sunday, lacking):
    found = [slot for slot in slots(sunday) if slot.day != sunday or slot.number not in lacking]
    text = written("Date,Period,Price", "{s.day},{s.number},{s.value}", found)
    sure = [slot.point for slot in found if slot.day != sunday or slot.start.hour == 0]
    assert read(tmp_path, text, **FRENCH) == {("FR", "price"): sure}


def test_days_that_close_with_midnight_may_be_newest_first(tmp_path):
    _, hints, header, row = ROWS["ends up to 00:00"]
    found = slots(SUNDAYS[2])
    assert read(tmp_path, written(header, row, found[::-1]), **hints) == {("FR", "price"): [s.point for s in found]}


def test_a_workbooks_sheets_dates_and_times(tmp_path):
    found = slots(SUNDAYS[1])
    rows = [["Date", "Time", "Price (EUR/MWh)"]]
    rows += [[datetime.combine(s.day, time()), s.start.time().replace(fold=0), s.value] for s in found]
    points = [slot.point for slot in found]
    book = workbook(About=[["Made up"]], NO1=rows, NO2=rows, Intraday=rows)
    assert read(tmp_path, book, "book.xlsx", **BERLIN) == {("NO1", "price"): points, ("NO2", "price"): points}
    years = workbook(First=rows[:25], Second=rows[:1] + rows[25:])
    assert read(tmp_path, years, "book.xlsx", **FRENCH) == {("FR", "price"): points}
    with pytest.raises(BessbidError, match="sheets disagree"):
        read(tmp_path, workbook(A=rows, B=[rows[0], *([*row[:2], 55.5] for row in rows[1:])]), "book.xlsx", **FRENCH)


def test_text_in_a_workbooks_first_column_and_in_gzip(tmp_path):
    text = written("time,price", "{s.utc:%FT%RZ},{s.value}", found := slots(SUNDAYS[2]))
    expected = {("FR", "price"): [slot.point for slot in found]}
    assert read(tmp_path, workbook(Sheet=[[line] for line in text.splitlines()]), "a.xlsx", zone="FR") == expected
    assert read(tmp_path, gzip.compress(text.encode()), "FR.csv.gz") == expected


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        (
            "Périmètre;Date;Heures;Consommation;Prévision J-1;Prévision J",
            "France;{s.day};{s.start:%R};1;{s.comma};2",
            1,
        ),
        ("Datum;Uhrzeit;Lastprognose Frankreich [GW]", "{s.day};{s.start:%R};{euros}", 1),
        ("Prices in EUR/MWh\ntime;FR demand forecast", "{s.start:%F %R};{s.comma}", 1),
        ("time;FR demand forecast (MWh)", "{s.start:%F %R};{s.comma}", 4),
    ],
)
def test_load_forecasts(tmp_path, header, row, factor):
    found = slots(SUNDAYS[3], 40_000 / factor, 70_000 / factor)
    expected = [(start, minutes, value * factor) for start, minutes, value in (slot.point for slot in found)]
    assert read(tmp_path, written(header, row, found), **BERLIN) == {("FR", "load_forecast"): expected}


def test_the_file_librarys_zones_contracts_and_sequences(tmp_path):
    header = (
        "DateTime(UTC),ResolutionCode,AreaDisplayName,AreaTypeCode,ContractType,Sequence,Price[Currency/MWh],Currency"
    )
    kinds = [
        "PT15M,DE-LU,BZN,Day-ahead,1,{s.value},EUR",
        "PT15M,DE-LU,BZN,Day-ahead,2,66.6,EUR",
        "PT15M,DE-LU,BZN,Intraday,1,5.5,EUR",
        "PT15M,CH,BZN,Day-ahead,,5.5,EUR",
        "PT15M,PL,BZN,Day-ahead,,455.5,PLN",
    ]
    found = slots(SUNDAYS[3])
    assert read(tmp_path, written(header, "\n".join("{s.utc:%F %T}," + kind for kind in kinds), found)) == {
        ("DE-LU", "price"): [slot.point for slot in found],
        ("DE-LU", "early_auction_price"): [(*slot.point[:2], 66.6) for slot in found],
    }


@pytest.mark.parametrize("sunday", SUNDAYS, ids=str)
def test_omies_daily_report(tmp_path, sunday):
    _, found = by_day(slots(sunday))[1]
    prices = ";".join(slot.comma for slot in found)
    text = (
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2024 - 13:00;;{sunday:%d/%m/%Y};"
        f"Precio del mercado diario (EUR/MWh);\n\n;{';'.join(str(slot.number) for slot in found)};\n"
        f"Precio marginal en el sistema portugués (EUR/MWh);{prices};\nEnergía total (MWh);{prices};\n"
    )
    assert read(tmp_path, text.encode("cp1252")) == {("PT", "price"): [slot.point for slot in found]}
    for old, new, words in (("diario", "intradiario", "without the day-ahead"), (f"{found[3].comma};", "", "periods")):
        with pytest.raises(BessbidError, match=words):
            read(tmp_path, text.replace(old, new))
