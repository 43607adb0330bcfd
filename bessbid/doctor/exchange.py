"""Nord Pool: the sign-in, the auction, and whether each portfolio would take its batteries' orders. It only reads."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from bessbid.config import Config
from bessbid.doctor.finding import Finding, ok, problem, sentence, warning
from bessbid.errors import SourceError
from bessbid.market.days import DAY
from bessbid.orders.nordpool.auction import NoAuctionError, Venue, find_venue
from bessbid.orders.nordpool.book import Book
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.login import Login
from bessbid.orders.nordpool.observe import holders
from bessbid.orders.nordpool.writes import refusals
from bessbid.orders.survey import exchange_place
from bessbid.settings import Asset
from bessbid.steps.job import tomorrow
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Place, installation_mark


def exchange(
    db: Connection | None, config: Config, day: date, decided: Mapping[str, StoredDecision], login: Login | None
) -> Iterator[Finding]:
    """Without a store, bessbid's own orders cannot be told from others', so the books are not read."""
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
            faults = list(_misfits(venue, assets))
            if not faults and db is not None and venue.day == day:
                faults += _in_the_book(_book(db, client, venue, place), assets, decided)
        except SourceError as error:
            yield problem(f"{names}: {sentence(error)}")
            continue
        yield from (problem(f"{names}: {each}.") for each in faults)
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


def _misfits(venue: Venue, assets: Sequence[Asset]) -> Iterator[str]:
    title = f"the portfolio {venue.portfolio.name!r}"
    if venue.portfolio.permission != "write":
        yield f"this user may not write to {title}"
    in_the_curve = [each for each in assets if each.order == "fixed"]
    for sign, verb, field in ((1, "buy", "import_mw"), (-1, "sell", "export_mw")):
        total_mw = sum(Decimal(int(getattr(each, field) * 10 + 1e-6)) / 10 for each in in_the_curve)
        if total_mw and not venue.allows(Decimal(sign * total_mw)):
            yield f"the volume limits of {title} do not let it {verb} {total_mw} MW"


def _book(db: Connection, client: Client, venue: Venue, place: Place) -> Book:
    with db:
        mark, held = installation_mark(db), holders(db, venue.day, place)
    return Book.read(client, venue, mark, {name: holding.order_ids for name, holding in held.items()})


def _in_the_book(book: Book, assets: Sequence[Asset], decided: Mapping[str, StoredDecision]) -> list[str]:
    """What other people's orders rule out: for the dry decisions, if they are for that day."""
    if book.foreign_curve and any(each.order == "fixed" for each in assets):
        return [f"the portfolio {book.venue.portfolio.name!r} has somebody else's curve order, and may have only one"]
    targets = {each.name: decided[each.name] for each in assets if each.name in decided}
    current = {name: each for name, each in targets.items() if each.decision.day == book.venue.day}
    return list(dict.fromkeys(refusals(book, {}, current).values()))
