"""Booking what the exchange confirmed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bessbid import clock
from bessbid.config import Config
from bessbid.market.days import results_deadline
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.market.zones import NORD_POOL_AREAS
from bessbid.orders.nordpool.auction import CancelledAuctionError, find_venue
from bessbid.orders.nordpool.book import Book, offer_of
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.keeper import portfolio_lock
from bessbid.orders.nordpool.observe import candidates, holders, observe
from bessbid.orders.nordpool.results import Prices, read_fills, read_prices
from bessbid.orders.offer import Offer
from bessbid.orders.survey import positions
from bessbid.store.confirmations import confirmed_fills, save_confirmation
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Place
from bessbid.trading.clearing import filled_blocks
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
    save_confirmation(db, stored.id, fills, profit, origin, clock.now(), filled_blocks(stored.decision, fills))


def fetch_results(db: Connection, config: Config, day: date, place: Place, client: Client) -> Results:
    """Learn what the book held at the gate, and book its fills. A cancelled auction, in the end, has filled nothing."""
    try:
        venue = find_venue(client, place, day)
    except CancelledAuctionError:
        if clock.now() >= results_deadline(day):
            offered = _offered(db, config, day, place)
            _confirm_each(db, day, place, offered, {name: [] for name in offered})
        raise
    with portfolio_lock(db, place, day):
        book, _ = observe(db, config, place, client, venue)
    offered, prices = _offered(db, config, day, place), read_prices(client, venue)
    offered, offers = _as_in_the_book(db, config, place, book, offered)
    fills = read_fills(client, book, offers, prices) if offered else {}
    _confirm_each(db, day, place, offered, fills or {})
    zone = next(zone for zone, areas in NORD_POOL_AREAS.items() if place.area in areas)
    return Results(_as_observations(zone, prices), list(offered) if fills is None else [])


def _offered(db: Connection, config: Config, day: date, place: Place) -> dict[str, StoredDecision]:
    """The revision that each battery has there. What the test system holds beside production does not count."""
    with db:
        found = positions(db, config, day, holders(db, day, place))
    return {
        each.name: trades[-1]
        for each in found
        if (trades := each.trades_at(each.holding(place)))
        and (
            place.system == "production" or not any(h.in_use and h.place.system == "production" for h in each.holdings)
        )
    }


def _as_in_the_book(
    db: Connection, config: Config, place: Place, book: Book, offered: Mapping[str, StoredDecision]
) -> tuple[dict[str, StoredDecision], dict[str, Offer]]:
    """Which revision each battery's fills answer, and what it had on offer, if the gate fell between its two orders."""
    with db:
        found = positions(db, config, book.venue.day, held := holders(db, book.venue.day, place))
    options = {each.name: candidates(each, held[each.name]) for each in found if each.name in held}
    shares = book.shares(options) or offered
    answered = {
        name: book.owner_of_blocks(name, options[name]) or shares[name] or each for name, each in offered.items()
    }
    return answered, {name: offer_of(shares[name]) for name in offered}


def _confirm_each(
    db: Connection, day: date, place: Place, offered: Mapping[str, StoredDecision], fills: Mapping[str, Sequence[Bid]]
) -> None:
    """Fills that a person has imported stand, since they may include later trades."""
    with db:
        lock(db, "fills")
        origins = confirmed_fills(db, day)
        for name in (name for name in fills if origins.get(name, str(place)) == str(place)):
            confirm(db, offered[name], fills[name], str(place))


def _as_observations(zone: str, prices: Prices | None) -> Observations | None:
    if prices is None:
        return None
    points = (
        (int(start.timestamp()), (end - start).seconds // 60, float(price)) for (start, end), price in prices.items()
    )
    return Observations.of(zone, PRICE, points)
