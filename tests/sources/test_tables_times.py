"""Times that could be read in two ways are asked about or left out, and never guessed."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, midnight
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
    "Dutch": ("Datum;Tijd;Prijs", lambda s: f"{s.day};{s.start.hour}u00;{s.comma}"),
    "French": ("Date;Prix", lambda s: f"{s.start:%d/%m/%Y à %Hh%M};{s.comma}"),
    "French span": ("Date;Heure;Prix", lambda s: f"{s.day};{s.start:%H}h-{s.end:%H}h;{s.comma}"),
    "German span": ("Datum;Zeit;Preis", lambda s: f"{s.day};{s.start:%R} bis {s.end:%R} Uhr;{s.comma}"),
    "Norwegian span": ("Dato;Pris", lambda s: f"{s.day} Kl. {s.start:%H}-{s.end:%H};{s.comma}"),
    "ISO span": ("timestamp,price", lambda s: f"{s.utc:%FT%RZ}/{s.end.isoformat()},{s.value}"),
    "ISO hour": ("time,price", lambda s: f"{s.utc:%FT%HZ},{s.value}"),
    "time first": ("time,price", lambda s: f"{s.start:%R %d.%m.%Y},{s.value}"),
    "dashes": ("time,price", lambda s: f"{s.start:%F-%H-%M},{s.value}"),
    "digits only": ("date,hour,price", lambda s: f"{s.day:%d%m%Y},{s.number},{s.value}"),
    "JavaScript": ("time,price", lambda s: f"{s.utc:%a %b %d %Y %T} GMT+0000 (Coordinated Universal Time),{s.value}"),
    "the date command": ("time,price", lambda s: f"{s.utc:%a %b %d %T UTC %Y},{s.value}"),
    "SAS": ("time,price", lambda s: f"{s.start:%d%b%Y:%T},{s.value}"),
    "R": ('"time","price"', lambda s: f'"{s.number}","{s.start:%F %T}",{s.value}'),
    "a named clock": ("time,price", lambda s: f"{s.start:%F %R} Europe/Oslo,{s.value}"),
    "formulas": ("time;price", lambda s: f'="{s.start:%F %R}";="{s.comma}"'),
    "a time on day zero": ("date,time,price", lambda s: f"{s.day},1899-12-30 {s.start:%T},{s.value}"),
    "a duration": ("date,time,price", lambda s: f"{s.day},0 days {s.start:%T},{s.value}"),
    "spaces": ("date time price", lambda s: f"{s.start:%F %R} {s.value}"),
    "aligned": ("Start time          Spot price", lambda s: f"{s.start:%F %R}  {s.value:12}"),
    "the auction's time first": (
        "AuctionTime,date,hour,price",
        lambda s: f"{s.day - DAY}T10:00Z,{s.day},{s.number},{s.value}",
    ),
    "ends in Dutch": ("eindtijd,prijs", lambda s: f"{s.end.astimezone(UTC):%FT%RZ},{s.value}"),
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


def test_spaces_within_headings_part_no_cells(tmp_path):
    with pytest.raises(BessbidError, match="must part the cells"):
        read(tmp_path, written("Time Intraday Price", "{s.start:%F %R} {s.value}", slots(JULY)), **FRENCH)


def test_hours_with_decimals(tmp_path):
    found = slots(QUARTERS_IN_OCTOBER)
    text = table("date,hour,price", lambda s: f"{s.day},{s.start.hour + s.start.minute / 60},{s.value}", found)
    assert read(tmp_path, text, **FRENCH) == prices(found)


@pytest.mark.parametrize("sunday", SUNDAYS, ids=str)
def test_positions_in_a_day_that_starts_in_utc(tmp_path, sunday):
    def line(s):
        start, end = (datetime.fromtimestamp(midnight(day), UTC) for day in (s.day, s.day + DAY))
        return f"{start:%FT%RZ},{end:%FT%RZ},{s.number},{s.value}"

    found = slots(sunday)
    assert read(tmp_path, table("start,end,position,price.amount", line, found), zone="FR") == prices(found)


def test_hours_under_an_unknown_heading_get_their_command(tmp_path):
    with pytest.raises(BessbidError, match=r"run: .*--time-column Date,Uair"):
        read(tmp_path, written("Date,Uair,Price", "{s.day},{s.number},{s.value}", slots(JULY)), **FRENCH)


@pytest.mark.parametrize(
    ("name", "first", "footer"), [("a.csv", 0, ""), ("prices_utc.csv", 5, ""), ("a.csv", 5, "Times are in UTC")]
)
def test_signs_of_utc_guide_the_command(tmp_path, name, first, footer):
    text = written("time,price", "{s.utc:%F %R},{s.value}", slots(JULY)[first:]) + footer
    with pytest.raises(BessbidError, match=r"run: .*--timezone UTC"):
        read(tmp_path, text, name, zone="FR")


def test_octobers_period_24_does_not_show_where_the_count_begins(tmp_path):
    found = [s for s in slots(OCTOBER) if s.number > 1]
    with pytest.raises(BessbidError, match="from 0 or from 1"):
        read(tmp_path, table("date,hour,price", lambda s: f"{s.day},{s.number - 1},{s.value}", found), **FRENCH)


def test_sparse_days_that_close_with_midnight_are_not_read_as_starts(tmp_path):
    with pytest.raises(BessbidError, match="ends of intervals"):
        read(tmp_path, written("Date;Heure;Prix", "{s.day};{s.end:%R};{s.comma}", slots(JULY)[1::2]), **FRENCH)


def test_utc_hours_that_close_the_markets_days(tmp_path):
    found = slots(JULY)
    text = table("when,price", lambda s: f"{s.end.astimezone(UTC):%FT%RZ},{s.value}", found)
    with pytest.raises(BessbidError, match=r"run: .*--time-marks end"):
        read(tmp_path, text, zone="FI")
    assert read(tmp_path, text, zone="PT")["PT", "price"][0] == (found[1].point[0], 60, found[0].value)


@pytest.mark.parametrize("found", [slots(OCTOBER)[:48], [s for s in slots(OCTOBER) if s.start.hour < 23]])
def test_a_table_that_lacks_octobers_last_hour(tmp_path, found):
    text = table("date,hour,price", lambda s: f"{s.day},{s.number - 1},{s.value}", found)
    assert read(tmp_path, text, **FRENCH) == prices(s for s in found if s.day != OCTOBER or s.number == 1)
