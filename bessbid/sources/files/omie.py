"""OMIE's `marginalpdbc` file: a day's periods, with Portugal's price before Spain's."""

from datetime import date

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, midnight
from bessbid.market.limits import market_minutes
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.numbers import decimal_mark, number
from bessbid.sources.files.table import Row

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
