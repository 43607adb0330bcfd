"""What is fetched beside a zone's own series, and that bids can do without: EXAA's prices, and Spain's forecasts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from bessbid.config import Config, SourceSettings
from bessbid.market.days import DAY
from bessbid.market.series import EARLY_PRICE, GERMAN_EARLY_PRICE, MORNING_FORECASTS, early_prices_of
from bessbid.market.zones import GERMANY
from bessbid.parallel import staggered
from bessbid.redaction import describe
from bessbid.settings import Asset
from bessbid.sources.feed import Feed
from bessbid.sources.registry import early_auction_feeds, morning_feeds
from bessbid.steps.fetching import IngestReport
from bessbid.steps.ingest import ingest
from bessbid.steps.wanted import Request
from bessbid.store.connection import Connection, another_connection
from bessbid.store.observations import stored_days
from bessbid.trading.model_inputs import history_days


@dataclass(frozen=True)
class Extra:
    """`title` names it in an alert. `obstacle` says why there are no feeds, if the configuration asks for some."""

    title: str
    request: Request
    feeds: Sequence[Feed]
    obstacle: str | None = None


def early_auction_takers(config: Config, zone: str) -> list[Asset]:
    return [asset for asset in config.strategies(zone) if asset.information == "early-auction"]


def extras_for(
    config: Config, own: Request, token: str | None, esios_key: str | None = None, all_days: bool = False
) -> list[Extra]:
    """What goes with a request for a zone's series. EXAA's go back as far as their takers look, unless `all_days`."""
    found = morning_forecasts(config.sources, own, esios_key)
    if own.zone and GERMAN_EARLY_PRICE in early_prices_of(own.zone):
        days = [history_days(asset) for asset in early_auction_takers(config, own.zone)]
        if days:
            first = own.first if all_days else max(own.first, own.last - max(days) * DAY)
            found.append(early_auction(config.sources, replace(own, zone=GERMANY, first=first), token))
    return found


def morning_forecasts(settings: SourceSettings, own: Request, esios_key: str | None = None) -> list[Extra]:
    feeds = morning_feeds(own.zone, settings, esios_key)
    return [Extra(f"{own.zone}'s morning forecasts", replace(own, series=MORNING_FORECASTS), feeds)] if feeds else []


def early_auction(settings: SourceSettings, own: Request, token: str | None) -> Extra:
    """The early auction of the request's zone, for its days."""
    lacks_token = "entsoe" in settings.order and not token
    return Extra(
        f"{own.zone}'s early auction",
        replace(own, series=(EARLY_PRICE,)),
        early_auction_feeds(own.zone, settings, token),
        "only ENTSO-E has its prices, so set ENTSOE_API_KEY" if lacks_token else None,
    )


def fetch_extra(
    db: Connection, extra: Extra, seconds: float = math.inf, needed_until: date | None = None
) -> IngestReport:
    """Any failure is in the report. So is the obstacle, unless files supply that day, or else the last but one."""
    if extra.feeds:
        try:
            return ingest(db, extra.request, extra.feeds, seconds)
        except Exception as error:
            return IngestReport(failures=[describe(error)], unserved=set(extra.request.series))
    with db:
        span = stored_days(db, extra.request.zone, extra.request.series[0])
    is_supplied = span is not None and span[1] >= (needed_until or extra.request.last - DAY)
    return IngestReport(failures=[extra.obstacle] if extra.obstacle and not is_supplied else [])


def side_by_side(db: Connection, fetches: Sequence[Callable[[Connection], IngestReport]]) -> list[IngestReport]:
    """In order, except that a slow one holds up no other, and so takes none of its time. All end before any raises."""
    if len(fetches) < 2:
        return [fetch(db) for fetch in fetches]

    def apart(fetch: Callable[[Connection], IngestReport]) -> IngestReport:
        with another_connection(db) as own:
            return fetch(own)

    futures = staggered([partial(apart, fetch) for fetch in fetches])
    for future in futures:
        future.exception()
    return [future.result() for future in futures]
