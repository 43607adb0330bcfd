"""Booking what the exchange confirmed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bessbid import clock
from bessbid.config import Config
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.market.zones import NORD_POOL_AREAS
from bessbid.orders.nordpool.auction import find_venue
from bessbid.orders.nordpool.book import offer_of
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.keeper import portfolio_lock
from bessbid.orders.nordpool.observe import holders, observe
from bessbid.orders.nordpool.results import Prices, read_fills, read_prices
from bessbid.orders.survey import positions
from bessbid.store.confirmations import latest_confirmation, save_confirmation
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Place
from bessbid.trading.records import Bid, money
from bessbid.trading.schedule import running_cost_eur


@dataclass(frozen=True)
class Results:
    """`awaited` are the batteries whose fills are not final yet."""

    prices: Observations | None
    awaited: list[str]


def confirm(db: Connection, stored: StoredDecision, fills: Sequence[Bid], origin: str) -> None:
    bought, sold = (sum(abs(float(each.net_mwh)) for each in fills if each.side == side) for side in ("buy", "sell"))
    cash = sum((each.net_mwh * each.limit_eur_mwh for each in fills), Decimal(0))
    profit = money(cash - money(running_cost_eur(stored.decision.asset, bought, sold)))
    save_confirmation(db, stored.id, fills, profit, origin, clock.now())


def fetch_results(db: Connection, config: Config, day: date, place: Place, client: Client) -> Results:
    """Learn what the book held at the gate, and book its fills. An import by hand stands until they change."""
    with portfolio_lock(db, place, day):
        book, _ = observe(db, config, place, client, find_venue(client, place, day))
    with db:
        holdings, offered = holders(db, day, place), {}
        members = [each for each in positions(db, config, day, holdings) if each.name in holdings]
    for each in members:
        if each.may_hold_bids(holdings[each.name]):
            offered[each.name] = (each.trades_at(holdings[each.name]) or each.revisions)[-1]
    prices = read_prices(client, book.venue)
    fills = (
        read_fills(client, book, {name: offer_of(each) for name, each in offered.items()}, prices) if offered else {}
    )
    with db:
        lock(db, "fills")
        for each in (each for each in members if each.name in (fills or ())):
            in_production = any(
                h.place.system == "production" and h.in_use for h in each.holdings if h.place.is_exchange
            )
            stored, found, origin = offered[each.name], (fills or {})[each.name], str(place)
            before = latest_confirmation(db, stored.id, origin)
            if (place.system == "production" or not in_production) and (
                before is None or Counter(before.fills) != Counter(found)
            ):
                confirm(db, stored, found, origin)
    zone = next(zone for zone, areas in NORD_POOL_AREAS.items() if place.area in areas)
    return Results(_as_observations(zone, prices), list(offered) if fills is None else [])


def _as_observations(zone: str, prices: Prices | None) -> Observations | None:
    if prices is None:
        return None
    points = (
        (int(start.timestamp()), (end - start).seconds // 60, float(price)) for (start, end), price in prices.items()
    )
    return Observations.of(zone, PRICE, points)
