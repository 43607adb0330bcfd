"""OMIE's daily files: `marginalpdbc`, with Portugal's price before Spain's, and the report with a row for each."""

import re
from datetime import date

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, midnight
from bessbid.market.limits import market_minutes
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.sources.files.dates import read_dates
from bessbid.sources.files.layout import Header, Hints, UnusableError
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.numbers import decimal_mark, number
from bessbid.sources.files.table import Row, plain
from bessbid.sources.files.units import FACTORS, unit_in

ZONES = ("PT", "ES")
HEADERS = (["marginalpdbc"], ["marginalpdbcpt"])


def read_marginal_prices(rows: list[Row], hints: Hints) -> list[Observations]:
    """From the rows below the header, which must hold every period of one day."""
    rows = [(line, [cell for cell in cells if cell]) for line, cells in rows]
    if not rows or rows[-1][1] != ["*"]:
        raise BessbidError(
            f"line {rows[-1][0] if rows else 1}: the file ends without its closing *, so it was cut short"
        )
    mark, days, prices = decimal_mark(rows, [4, 5], hints.decimal), set(), {}
    for line, cells in rows[:-1]:
        try:
            year, month, day_of_month, period = map(int, cells[:-2])
            days.add(date(year, month, day_of_month))
        except (ValueError, OverflowError):
            raise BessbidError(f"line {line}: it is not year;month;day;period;price;price") from None
        portugal, spain = (number(cell, mark, line) for cell in cells[-2:])
        if period in prices or len(days) > 1 or portugal is None or spain is None:
            raise BessbidError(f"line {line}: it repeats a period, lacks a price, or is for another day")
        prices[period] = portugal, spain
    if not days or not FIRST_DAY < (day := days.pop()) < LAST_DAY:
        raise BessbidError("it holds no day of this century")
    minutes = market_minutes("ES", day)
    starts = range(midnight(day), midnight(day + DAY), minutes * 60)
    if sorted(prices) != list(range(1, len(starts) + 1)):
        raise BessbidError(f"{day} has periods 1 to {len(starts)}, and the file's {len(prices)} are not those")
    return [
        Observations.of(
            zone, PRICE, [(start, minutes, prices[period][column]) for period, start in enumerate(starts, start=1)]
        )
        for column, zone in enumerate(ZONES)
    ]


def is_daily_report(header: Header) -> bool:
    return bool(re.match(r"om(ie|el)\W+mercado", header.cells[0])) and len(header.cells) > 4


def read_daily_report(header: Header, hints: Hints) -> list[Observations]:
    """Its first row has the time of issue, the delivery day and the market. The intraday reports look the same."""
    rows = [(line, cells) for line, cells in header.below if plain(cells[0]).startswith("precio marginal")]
    if not header.cells[4].startswith("precio del mercado diario") or not rows:
        raise UnusableError("it is an OMIE report without the day-ahead market's prices")
    day = read_dates({header.cells[3]: 1}, "dmy", True)[header.cells[3]]
    minutes = market_minutes("ES", day)
    starts = range(midnight(day), midnight(day + DAY), minutes * 60)
    found = []
    mark = decimal_mark(
        rows, list(range(1, len(starts) + 1)), hints.decimal or ("comma" if "," in "".join(rows[0][1]) else None)
    )
    for line, (label, *cells) in rows:
        prices = [number(cell, mark, line) for cell in cells]
        if None in prices[: len(starts)] or sum(price is not None for price in prices) != len(starts):
            raise BessbidError(
                f"line {line}: {day} has {len(starts)} periods, and the row does not have a price for each"
            )
        if not (unit := unit_in(meaning(label), PRICE)):
            raise BessbidError(f"line {line}: its prices are not in euros")
        values = [round((price or 0) * FACTORS[unit], 6) for price in prices]
        zone = "PT" if re.search("portugu", plain(label)) else "ES"
        found.append(
            Observations.of(
                zone, PRICE, [(start, minutes, value) for start, value in zip(starts, values, strict=False)]
            )
        )
    return found
