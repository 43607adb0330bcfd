"""Whether the store has the prices that the next decision needs, or the run can get them."""

from collections.abc import Iterator
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.doctor.finding import Finding, ok, problem, warning
from bessbid.doctor.sources import Supply
from bessbid.intake.judge import judge
from bessbid.intake.review import listing
from bessbid.intake.usual import Usual
from bessbid.market.days import DAY, day_of
from bessbid.market.series import PRICE
from bessbid.store.connection import Connection
from bessbid.store.observations import holds_synthetic_data, stored_days
from bessbid.trading.model_inputs import history_days
from forecasting.inputs import MIN_SAMPLE_DAYS

_MOST_DAYS_BEHIND = 30
"""A run fetches what the store lacks, but in a few minutes and an hour before the gate."""
_ENOUGH_OF_THE_HISTORY = 0.75
Span = tuple[date, date]


def last_priced_day(db: Connection, zone: str) -> date | None:
    """None if the zone has too few prices for any model."""
    with db:
        span = stored_days(db, zone, PRICE)
    return span[1] if span and _is_enough(span) else None


def _is_enough(span: Span) -> bool:
    return (span[1] - span[0]).days >= MIN_SAMPLE_DAYS


def history(db: Connection, config: Config, supplies: dict[str, Supply], day: date) -> Iterator[Finding]:
    with db:
        is_synthetic, exchange = holds_synthetic_data(db), config.delivery.nordpool
    if is_synthetic and exchange and exchange.system == "mock":
        yield warning("The store holds SYNTHETIC DATA, which says nothing about a real market.")
    elif is_synthetic:
        yield problem("The store holds SYNTHETIC DATA, so no bid leaves it: trade from another BESSBID_HOME.")
    for zone in config.zones:
        with db:
            span = stored_days(db, zone, PRICE)
        yield from _prices(span, supplies[zone], max(map(history_days, config.assets_in(zone))))
        with db:
            doubt = _doubt_about_the_last_prices(db, span, supplies[zone], day - DAY)
        yield from [problem(doubt)] if doubt else []


def _prices(span: Span | None, supply: Supply, wanted_days: int) -> Iterator[Finding]:
    zone, cure = supply.zone, f"run `bessbid ingest --zone {supply.zone}`, or import them"
    days = (span[1] - span[0]).days + 1 if span else 0
    if span is None or not _is_enough(span):
        have = f"{days} days of" if span else "no"
        yield problem(f"The history has {have} prices of {zone}, and a model needs about a year: {cure}.")
        return
    behind = (day_of(clock.now()) - span[1]).days
    if behind > (_MOST_DAYS_BEHIND if supply.serves(PRICE) else 0):
        yield problem(f"The history of {zone}'s prices ends on {span[1]}: {cure}.")
    else:
        yield ok(f"{zone} has prices from {span[0]} to {span[1]}.{' The run fetches the rest.' * (behind > 0)}")
    if days < _ENOUGH_OF_THE_HISTORY * wanted_days:
        yield warning(f"{zone} has {days:,} days of prices, and its strategies would use {wanted_days:,}: {cure}.")


def _doubt_about_the_last_prices(db: Connection, span: Span | None, supply: Supply, day: date) -> str | None:
    """Without that day's, the next is a stop. They may be set aside already, or be so once they are fetched."""
    zone = supply.zone
    served = [prices.between(day, day) for each in supply.answers if (prices := each.prices) is not None]
    doubts = [judge(each.by_day(), Usual(db).around(each), clock.now(), False) for each in served if len(each)]
    if not all(doubts):
        return None
    for row in listing(db, zone, since=day):
        if (row["series"], row["day"], row["state"]) == (PRICE, day, "open"):
            return (
                f"{zone}'s prices for {day} are set aside, and without them the next day is a stop: "
                f"import the right ones, or if they are real, run `bessbid accept {row['id']}`."
            )
    if doubts and span and span[1] < day:
        return f"From every source, {doubts[0][0]}: run `bessbid ingest --zone {zone}`, and see `bessbid set-aside`."
    return None
