"""The services: each is asked for a few recent days, and what it sends is thrown away."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from bessbid import clock
from bessbid.config import Config
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, day_of
from bessbid.market.early_auction import early_auction_zones
from bessbid.market.observations import Observations
from bessbid.market.series import COAL, EARLY_PRICE, FUELS, NO_ZONE, PRICE, publication_time
from bessbid.parallel import staggered
from bessbid.redaction import describe
from bessbid.sources.budget import BusyError, time_limit
from bessbid.sources.feed import Feed
from bessbid.sources.registry import early_auction_feeds, feeds_for, morning_feeds
from bessbid.steps.extras import early_auction_takers

_SECONDS_A_FEED = 100  # a correct reply from ENTSO-E can take 90
_FUEL_DAYS = 7
_KEYS = {"entsoe": "ENTSOE_API_KEY", "esios": "ESIOS_API_KEY"}
_REFUSED = re.compile(r"HTTP 40[13]\b")


@dataclass(frozen=True)
class Answer:
    """`served` are the series that came. A source that is `busy` with its rate limit was not asked."""

    feed: Feed
    served: frozenset[str] = frozenset()
    failure: str = ""
    busy: bool = False
    prices: Observations | None = None

    @property
    def refuses_the_key(self) -> bool:
        return self.feed.source in _KEYS and bool(_REFUSED.search(self.failure))


@dataclass(frozen=True)
class Supply:
    """What the sources said about a zone, or the fuels. `obstacle` is why there is none to ask."""

    zone: str
    answers: Sequence[Answer]
    obstacle: str = ""

    def serves(self, series: str) -> bool:
        return any(series in each.served for each in self.answers)


def ask_sources(config: Config, token: str | None, esios_key: str | None) -> dict[str, Supply]:
    """For each zone with a battery, the fuels, and Germany if only its early auction is wanted."""
    settings, feeds, obstacles = config.sources, dict[str, list[Feed]](), {}
    for zone in (*config.zones, NO_ZONE):
        try:
            feeds[zone] = feeds_for(zone, settings, token) + morning_feeds(zone, settings, esios_key)
        except BessbidError as error:
            feeds[zone], obstacles[zone] = [], sentence(error)
    for zone in (each for each in config.zones if early_auction_takers(config, each)):
        for home in early_auction_zones(zone).values():
            feeds.setdefault(home, early_auction_feeds(home, settings, token))
    futures = staggered([partial(_ask_all, each) for each in feeds.values()])
    return {
        zone: Supply(zone, future.result(), obstacles.get(zone, ""))
        for zone, future in zip(feeds, futures, strict=True)
    }


def _ask_all(feeds: Sequence[Feed]) -> list[Answer]:
    """A source that has failed is not waited for again."""
    answers: list[Answer] = []
    for feed in feeds:
        failure = next((each.failure for each in answers if each.feed.source == feed.source and each.failure), "")
        answers.append(Answer(feed, failure=failure) if failure else _ask(feed, day_of(clock.now())))
    return answers


def _ask(feed: Feed, today: date) -> Answer:
    first = today - (_FUEL_DAYS if feed.series[0] in FUELS else 1) * DAY
    last = today + DAY if PRICE in feed.series and clock.now() >= publication_time(PRICE, today + DAY) else today
    try:
        with time_limit(_SECONDS_A_FEED, may_queue=False):
            found = [each for each in feed.fetch(first, last) if isinstance(each, Observations)]
    except BusyError:
        return Answer(feed, busy=True)
    except Exception as error:  # whatever it is, the run would meet it too
        return Answer(feed, failure=describe(error))
    # A run cannot do without the very latest prices.
    recent = (each.between(today if each.series == PRICE else first, today) for each in found)
    prices = next((each for each in found if each.series == PRICE), None)
    return Answer(feed, frozenset(each.series for each in recent if len(each)), prices=prices)


def sources(config: Config, supplies: dict[str, Supply]) -> Iterator[Finding]:
    for zone, supply in supplies.items():
        title = zone or "Fuels"
        if supply.obstacle:
            yield problem(supply.obstacle)
        for source in dict.fromkeys(each.feed.source for each in supply.answers):
            yield from _about_one(title, source, [each for each in supply.answers if each.feed.source == source])
        if zone not in config.zones or supply.obstacle or supply.serves(PRICE):
            continue
        asked = [each for each in supply.answers if PRICE in each.feed.series]
        if not asked:
            yield warning(f"No source is set to fetch {zone}'s prices, so they must reach the inbox each day.")
        elif not any(each.busy for each in asked):
            names = ", ".join(each.feed.source for each in asked)
            yield problem(f"No source has today's prices of {zone} ({names}), and without them the day is a stop.")


def _about_one(title: str, source: str, answers: Sequence[Answer]) -> Iterator[Finding]:
    """An outage is a warning, since it may pass and others may step in. A key that is refused stays refused."""
    served = [series for each in answers for series in each.feed.series if series in each.served]
    if served:
        yield ok(f"{title}: {source} serves {', '.join(served)}.")
    if failed := next((each for each in answers if each.failure), None):
        cure = "" if not failed.refuses_the_key or _KEYS[source] in failed.failure else f": check {_KEYS[source]}"
        yield (problem if failed.refuses_the_key else warning)(f"{title}: {failed.failure}{cure}.")
    if any(each.busy for each in answers):
        yield warning(f"{title}: {source} is at its rate limit, so it was not asked. Try again in a minute.")
    silent = (each for each in answers if not (each.served - {EARLY_PRICE} or each.failure or each.busy))
    if names := [each.feed.series[0] for each in silent if each.feed.series != (COAL,)]:  # its quotes ended in 2025
        yield warning(f"{title}: {source} answers, but has no recent {' or '.join(names)}.")
