"""From a book and what it should hold to the requests that get it there. Nothing is sent from here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from bessbid.errors import SourceError
from bessbid.market.limits import MAX_PAIRS_A_PORTFOLIO
from bessbid.orders.nordpool import wire
from bessbid.orders.nordpool.book import Book, Candidate, label, offer_of
from bessbid.orders.nordpool.client import OrderKind
from bessbid.orders.nordpool.shapes import Order

Shares = Mapping[str, Candidate]


@dataclass(frozen=True)
class Write:
    """`names` are the batteries whose orders it changes."""

    names: frozenset[str]
    kind: OrderKind
    order_id: str | None
    body: dict[str, Any]


def refusals(book: Book, held: Shares, targets: Shares) -> dict[str, str]:
    """The pre-trade check of what batteries share. Each target that does not fit beside the others gets its reason."""
    if not any(_breach(book, held, targets, name) for name in targets):
        return {}
    refused, accepted = {}, {name: each for name, each in targets.items() if not offer_of(each).bids}
    for name, target in targets.items():
        if reason := _breach(book, held, {**accepted, name: target}, name):
            refused[name] = reason
        else:
            accepted[name] = target
    return refused


def _breach(book: Book, held: Shares, targets: Shares, name: str) -> str | None:
    venue, offer = book.venue, offer_of(targets[name])
    title = f"the portfolio {venue.portfolio.name!r}"
    if not offer.bids:
        return None
    if venue.portfolio.permission != "write":
        return f"this user may not write to {title}"
    try:
        wire.block_sets(offer, venue)
        total = wire.summed(map(offer_of, {**held, **targets}.values()), venue)
    except SourceError as error:
        return str(error)
    if offer.fixed and book.foreign_curve:
        return f"{title} has somebody else's curve order in {venue.area.code}, and may have only one"
    if offer.fixed and (excess := [abs(mw) for mw in total.values() if not venue.allows(mw)]):
        return f"{max(excess)} MW is beyond the volume limits of {title}"
    replaced = {order.order_id for each in targets for order in book.blocks_of(each)}
    others = sum(pairs_in(order) for order in book.block_orders if order.order_id not in replaced)
    if (
        offer.pairs
        and (count := others + sum(len(offer_of(each).pairs) for each in targets.values())) > MAX_PAIRS_A_PORTFOLIO
    ):
        return f"{title} would have {count} pairs of blocks, and may have {MAX_PAIRS_A_PORTFOLIO}"
    others = sum(groups_in(order) for order in book.block_orders if order.order_id not in replaced)
    count, target = others + sum(len(offer_of(each).groups) for each in targets.values()), targets[name]
    if offer.groups and target is not None and count > (most := target.decision.asset.max_groups):
        return f"{title} would have {count} exclusive groups, and max_groups allows {most}"
    return None


def writes(book: Book, held: Shares, targets: Shares) -> list[Write]:
    """What goes is written before what comes, so that a failure halfway leaves too little and never too much."""
    blocks = sorted(_block_writes(book, targets), key=lambda each: each[0])
    cancelling = [write for _, write in blocks if not write.body["blocks"]]
    return [*cancelling, *_curve_write(book, held, targets), *(write for _, write in blocks if write.body["blocks"])]


def duplicates(book: Book, name: str) -> list[Write]:
    return [
        Write(frozenset([name]), "blockorders", order.order_id, {"blocks": [], "comment": book.comment(name)})
        for order in book.blocks_of(name)[1:]
        if order.live_blocks
    ]


def _block_writes(book: Book, targets: Shares) -> Iterator[tuple[int, Write]]:
    """Each with the number of pairs and groups that it adds."""
    for name, target in targets.items():
        offer, order = offer_of(target), next(iter(book.blocks_of(name)), None)
        if wire.block_sets(offer, book.venue) != book.block_sets_of(name):
            content = {"blocks": wire.blocks_body(offer, f"{label(name)}-{target.id if target else 0}", book.venue)}
            write = _write(book, frozenset([name]), "blockorders", order, content | {"comment": book.comment(name)})
            yield len(offer.pairs) + len(offer.groups) - (pairs_in(order) + groups_in(order) if order else 0), write


def _curve_write(book: Book, held: Shares, targets: Shares) -> Iterator[Write]:
    wanted = wire.summed(map(offer_of, {**held, **targets}.values()), book.venue)
    names = frozenset(
        n for n, each in targets.items() if n not in held or offer_of(each).fixed != offer_of(held[n]).fixed
    )
    if names and wanted != book.volumes:
        content = {"curves": wire.curves_body(wanted, book.venue), "comment": book.comment()}
        yield _write(book, names, "curveorders", book.curve, content)


def _write(book: Book, names: frozenset[str], kind: OrderKind, order: Order | None, content: dict[str, Any]) -> Write:
    if order is not None:
        return Write(names, kind, order.order_id, content)
    venue = book.venue
    head = {"auctionId": venue.auction_id, "portfolio": venue.portfolio.name, "areaCode": venue.area.code}
    return Write(names, kind, None, head | content)


def pairs_in(order: Order) -> int:
    return (sum(block.is_spread_block for block in order.live_blocks) + 1) // 2


def groups_in(order: Order) -> int:
    return len({block.exclusive_group for block in order.live_blocks} - {""})
