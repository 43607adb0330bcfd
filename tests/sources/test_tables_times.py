"""Times that could be read in two ways are asked about or left out, and never guessed."""

import random
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest

from bessbid.errors import BessbidError
from tests.sources.test_tables_shapes import BERLIN, FRENCH, SUNDAYS, read, slots, written

MARCH, OCTOBER, JULY, QUARTERS_IN_OCTOBER, QUARTERS_IN_MARCH = SUNDAYS
WINTER_TIME = ZoneInfo("Etc/GMT-1")


def prices(found, zone="FR"):
    return {(zone, "price"): [slot.point for slot in found]}


def table(header, line, found):
    return "\n".join([header, *map(line, found), ""])


def shuffled(found):
    return random.Random(1).sample(found, len(found))


def without_doubled_hour(found):
    return [s for s in found if s.start.utcoffset() == s.start.replace(fold=1 - s.start.fold).utcoffset()]


def short_of_a_second(s):
    return s.start - timedelta(seconds=s.day >= JULY)


SPELLINGS = {
    "German weekday": (
        "Zeit;Preis",
        lambda s: f"{('Sa', 'So', 'Mo')[s.day.day - 13]}., {s.start:%d.%m.%Y %R};{s.comma}",
    ),
    "Uhr": ("Zeit;Preis", lambda s: f"{s.start:%d.%m.%Y %R} Uhr;{s.comma}"),
    "Java": ("time,price", lambda s: f"{s.start.isoformat()}[Europe/Paris],{s.value}"),
    "no colon": ("date,time,price", lambda s: f"{s.day},{s.start:%H%M},{s.value}"),
    "share of a day": ("date,time,price", lambda s: f"{s.day},{s.start.hour / 24:.6f},{s.value}"),
    "11 PM": ("date,time,price", lambda s: f"{s.day},{s.start:%I %p},{s.value}"),
    "filled down": ("time,price", lambda s: f"{short_of_a_second(s):%F %T},{s.value}"),
    "an end beside its span": (
        "Datum;Zeitraum;Preis",
        lambda s: f"{s.end:%d.%m.%Y %R};{s.start:%R} - {s.end:%R};{s.comma}",
    ),
    "the auction's day first": (
        "Auction date,Delivery date,Hour,Price",
        lambda s: f"{s.day - timedelta(1)},{s.day},{s.number},{s.value}",
    ),
}


@pytest.mark.parametrize("case", SPELLINGS)
def test_spellings(tmp_path, case):
    assert read(tmp_path, table(*SPELLINGS[case], found := slots(JULY)), **FRENCH) == prices(found)


@pytest.mark.parametrize(("heading", "first"), [("quarter", 0), ("quarter", 1), ("period", 1)])
def test_quarters_within_an_hour(tmp_path, heading, first):
    found = slots(date(2025, 11, 16))
    text = table(
        f"date,hour,{heading},price",
        lambda s: f"{s.day},{s.start.hour},{s.start.minute // 15 + first},{s.value}",
        found,
    )
    assert read(tmp_path, text, **FRENCH) == prices(found)


def test_a_quarter_of_the_year_does_not_divide_hours(tmp_path):
    found = slots(date(2024, 6, 30))[46:]
    text = table("date,hour,quarter,price", lambda s: f"{s.day},{s.number},{(s.day.month + 2) // 3},{s.value}", found)
    assert read(tmp_path, text, **FRENCH) == prices(found)


def test_dotted_dates_that_only_run_month_first(tmp_path):
    found = slots(date(2024, 7, 3)) + slots(date(2024, 7, 6))
    text = written("time,price", "{s.start:%m.%d.%Y %R},{s.value}", found)
    with pytest.raises(BessbidError, match=r"run: .*--date-order mdy"):
        read(tmp_path, text, **FRENCH)
    assert read(tmp_path, text, date_order="mdy", **FRENCH) == prices(found)


def test_the_auctions_day_is_no_day_of_delivery(tmp_path):
    with pytest.raises(BessbidError, match="days of delivery"):
        read(tmp_path, written("Auction date,Hour,Price", "{s.day},{s.number},{s.value}", slots(JULY)), **FRENCH)


@pytest.mark.parametrize("sunday", [MARCH, OCTOBER], ids=str)
def test_a_clock_change_shows_the_clock(tmp_path, sunday):
    text = written("time,price", "{s.start:%F %R},{s.value}", found := slots(sunday))
    for wrong in ("UTC", "Europe/Helsinki"):
        with pytest.raises(BessbidError, match=r"run: .*--timezone Europe/Berlin"):
            read(tmp_path, text, zone="FR", timezone=ZoneInfo(wrong))
    for header, row in (("time (UTC),price", "{s.start:%F %R}"), ("time,price", "{s.start:%FT%RZ}")):
        with pytest.raises(BessbidError, match="states another clock"):
            read(tmp_path, written(header, row + ",{s.value}", found), zone="FR")


def test_a_hole_that_only_looks_like_a_clock_change(tmp_path):
    found = [s for s in slots(MARCH) if (s.utc.date(), s.utc.hour) != (MARCH, 2)]
    for rows, hints in ((found, {}), (found[5:] + slots(date(2025, 3, 30)), {}), (found[5:], {"doubled_hour": "skip"})):
        text = written("timestamp,price", "{s.utc:%FT%RZ},{s.value}", rows)
        assert read(tmp_path, text, zone="FR", **hints) == prices(rows)


@pytest.mark.parametrize("sunday", [MARCH, OCTOBER], ids=str)
def test_cet_without_summer_time(tmp_path, sunday):
    found = slots(sunday)
    text = table("Start (CET),price", lambda s: f"{s.utc.astimezone(WINTER_TIME):%F %R},{s.value}", found)
    with pytest.raises(BessbidError, match=r"Etc/GMT-1"):
        read(tmp_path, text, zone="FR")
    assert read(tmp_path, text, zone="FR", timezone=WINTER_TIME) == prices(found)


def test_periods_from_1_are_likely_on_the_markets_clock(tmp_path):
    with pytest.raises(BessbidError, match="--timezone Europe/Berlin"):
        read(tmp_path, written("date,hour,price", "{s.day},{s.number},{s.value}", slots(JULY)), zone="PT")


def test_hours_1_to_24_in_october(tmp_path):
    found = slots(OCTOBER)
    text = table(
        "date,hour,price", lambda s: f"{s.day},{s.start.hour + 1},{s.value}", [s for s in found if not s.start.fold]
    )
    assert read(tmp_path, text, **FRENCH) == prices(s for s in found if s.day != OCTOBER or s.start.hour == 0)
    assert read(tmp_path, text, doubled_hour="skip", **FRENCH) == prices(without_doubled_hour(found))


def test_quarter_hours_sorted_by_the_clock(tmp_path):
    found = slots(QUARTERS_IN_OCTOBER)
    rows = sorted(found, key=lambda s: (f"{s.start:%F %R}", s.value))
    text = written("time,price", "{s.start:%F %R},{s.value}", rows)
    with pytest.raises(BessbidError, match=r"run: .*--doubled-hour skip"):
        read(tmp_path, text, **FRENCH)
    assert read(tmp_path, text, doubled_hour="skip", **FRENCH) == prices(without_doubled_hour(found))


def test_days_that_close_with_midnight_may_have_holes(tmp_path):
    found = [s for s in slots(JULY) if s.start.hour != 22]
    assert read(tmp_path, written("Date;Heure;Prix", "{s.day};{s.end:%R};{s.comma}", found), **FRENCH) == prices(found)


def test_midnight_among_rows_out_of_order(tmp_path):
    found = slots(JULY)
    ends = written("Date;Heure;Prix", "{s.day};{s.end:%R};{s.comma}", shuffled(found))
    with pytest.raises(BessbidError, match="--time-marks"):
        read(tmp_path, ends, **FRENCH)
    with pytest.raises(BessbidError, match="write it as 24:00"):
        read(tmp_path, ends, time_marks="end", **FRENCH)
    starts = written("Date;Heure;Prix", "{s.day};{s.start:%R};{s.comma}", shuffled(found))
    assert read(tmp_path, starts, time_marks="start", **FRENCH) == prices(found)


def test_an_end_that_fits_both_of_octobers_clocks_is_left_out(tmp_path):
    found = [s for s in slots(OCTOBER) if (s.day, s.number) != (OCTOBER, 3)]
    stored = read(tmp_path, written("Interval end,Price", "{s.end:%F %R},{s.value}", found), **FRENCH)["FR", "price"]
    assert {*stored} <= {s.point for s in found}
    assert len(stored) == len(found) - 2


def test_ends_of_quarter_hours_in_utc(tmp_path):
    text = written("time,price", "{s.utc:%FT%RZ},{s.value}", found := slots(QUARTERS_IN_MARCH))
    assert read(tmp_path, text, zone="FR") == prices(found)
    text = table("time,price", lambda s: f"{s.utc + timedelta(minutes=15):%FT%RZ},{s.value}", found)
    with pytest.raises(BessbidError, match=r"run: .*--time-marks end"):
        read(tmp_path, text, zone="FR")
    assert read(tmp_path, text, zone="FR", time_marks="end") == prices(found)


def test_tables_side_by_side_keep_their_own_times(tmp_path):
    left, right = slots(JULY), slots(date(2024, 8, 18))
    lines = [f"{a.start:%F %R},20.5,,{b.start:%F %R},{b.value}" for a, b in zip(left, right, strict=True)]
    text = "\n".join(["Start,Temperature,,Time,Price FR", *lines])
    with pytest.raises(BessbidError, match="side by side"):
        read(tmp_path, text, **BERLIN)
    assert read(tmp_path, text, time_column="Time", value_column="Price FR", **BERLIN) == prices(right)
