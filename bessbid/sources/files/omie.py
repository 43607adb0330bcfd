"""OMIE's `marginalpdbc` file: a day's periods, with Portugal's price before Spain's."""

import math
from datetime import date

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, midnight
from bessbid.market.limits import market_minutes
from bessbid.market.observations import Point

ZONES = ("PT", "ES")


def read_marginal_prices(text: str) -> tuple[date, dict[str, list[Point]]]:
    lines = [line.strip().rstrip(";") for line in text.strip().splitlines()]
    if len(lines) < 3 or lines[0].upper() != "MARGINALPDBC" or lines[-1] != "*":
        raise BessbidError("it does not start with MARGINALPDBC and end with *")
    try:
        rows = [line.split(";") for line in lines[1:-1]]
        (day,) = {date(*map(int, row[:3])) for row in rows}
        prices = {int(period): (float(portugal), float(spain)) for _, _, _, period, portugal, spain in rows}
    except (TypeError, ValueError, OverflowError):
        raise BessbidError("a line is not year;month;day;period;price;price for one and the same day") from None
    minutes = market_minutes("ES", day)
    starts = range(midnight(day), midnight(day + DAY), minutes * 60)
    if sorted(prices) != list(range(1, len(rows) + 1)) or len(rows) != len(starts):
        raise BessbidError(f"{day} has {len(starts)} periods, and the file has {len(rows)}")
    if not all(math.isfinite(price) for pair in prices.values() for price in pair):
        raise BessbidError("a price is not a number")
    return day, {
        zone: [(start, minutes, prices[period][column]) for period, start in enumerate(starts, start=1)]
        for column, zone in enumerate(ZONES)
    }
