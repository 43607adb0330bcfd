"""Nord Pool: the sign-in, the auction, and whether each portfolio would take its batteries' orders. It only reads.

The orders are taken to be the largest that the settings allow, since the day's own may not be known yet.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from bessbid.battery.day_limits import limits_on
from bessbid.config import Config
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.errors import SourceError
from bessbid.market.days import DAY
from bessbid.market.limits import MAX_PAIRS_A_PORTFOLIO
from bessbid.orders.nordpool.auction import NoAuctionError, Venue, find_venue
from bessbid.orders.nordpool.book import Book
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.login import Login
from bessbid.orders.nordpool.observe import holders
from bessbid.orders.nordpool.writes import groups_in, pairs_in
from bessbid.orders.survey import exchange_place
from bessbid.settings import Asset
from bessbid.steps.job import tomorrow
from bessbid.store.connection import Connection
from bessbid.store.file_limits import with_file_limits
from bessbid.store.holdings import Place, installation_mark


def exchange(db: Connection | None, config: Config, day: date, login: Login | None) -> Iterator[Finding]:
    """Without a store, neither the batteries' limits nor bessbid's own orders are known, so no book is read."""
    if config.delivery.nordpool is None:
        return
    client, places = Client(config.delivery.nordpool.system, config.sources, login), defaultdict(list)
    try:
        client.sign_in()
    except SourceError as error:
        yield problem(sentence(error))
        return
    yield ok(f"Signed in to Nord Pool's {config.delivery.nordpool.system} system.")
    for asset in config.assets.values():
        if place := exchange_place(config, asset):
            places[place].append(asset)
    for place, assets in places.items():
        names = ", ".join(each.name for each in assets)
        try:
            venue = _venue(client, place, day)
            faults = [] if venue.portfolio.permission == "write" else ["may not be written to by this user"]
            if not faults and db is not None:
                book = _book(db, client, venue, place) if venue.day == day else Book(venue, "", [], [], {})
                faults += [*_about_the_curve(db, book, assets, day), *_about_blocks(book, assets, config)]
        except SourceError as error:
            yield problem(f"{names}: {sentence(error)}")
            continue
        yield from (problem(f"{names}: the portfolio {place.portfolio!r} {each}.") for each in faults)
        if venue.day != day:
            yield warning(f"{names}: the auction for {day} is not listed yet, so that for {venue.day} was looked at.")
        if not faults:
            yield ok(f"{names}: the portfolio {place.portfolio!r} may trade {place.area} for {venue.day}.")


def _venue(client: Client, place: Place, day: date) -> Venue:
    try:
        return find_venue(client, place, day)
    except NoAuctionError:
        if day == tomorrow():
            raise
    return find_venue(client, place, day - DAY)


def _book(db: Connection, client: Client, venue: Venue, place: Place) -> Book:
    with db:
        mark, held = installation_mark(db), holders(db, venue.day, place)
    return Book.read(client, venue, mark, {name: holding.order_ids for name, holding in held.items()})


def _about_the_curve(db: Connection, book: Book, assets: Sequence[Asset], day: date) -> Iterator[str]:
    """It holds the fixed orders, which a battery with groups has too."""
    with db:
        limits = [limits_on(with_file_limits(db, each, day), day, 15) for each in assets if each.order != "linked"]
    if not limits:
        return
    if book.foreign_curve:
        yield "has somebody else's curve order, and may have only one"
    for sign, verb, powers in ((1, "buy", "import_mw"), (-1, "sell", "export_mw")):
        steps = np.floor(10 * np.array([getattr(each, powers) for each in limits]).clip(0) + 1e-6)
        if (most_mw := Decimal(int(steps.sum(axis=0).max())) / 10) and not book.venue.allows(sign * most_mw):
            yield f"has volume limits that do not let it {verb} {most_mw} MW"


def _about_blocks(book: Book, assets: Sequence[Asset], config: Config) -> Iterator[str]:
    """Pairs and groups are counted over all the areas of a portfolio."""
    ours = [each for each in config.assets.values() if each.portfolio == assets[0].portfolio]
    known = {id for ids in book.known_ids.values() for id in ids}
    others = [each for each in book.block_orders if book.mark not in each.comment and each.order_id not in known]
    pairs = sum(each.pair_limit if each.splits_into_pairs else 1 for each in ours if each.order == "linked")
    pairs += sum(map(pairs_in, others))
    if pairs > MAX_PAIRS_A_PORTFOLIO and any(each.order == "linked" for each in assets):
        yield f"could need {pairs} pairs of blocks, other people's included, and may have {MAX_PAIRS_A_PORTFOLIO}"
    groups = sum(each.group_limit for each in ours) + sum(map(groups_in, others))
    if groups > (most := min((each.max_groups for each in assets if each.group_limit), default=groups)):
        yield f"could need {groups} exclusive groups, other people's included, and max_groups allows {most}"
