"""Offers in Nord Pool's terms, where a purchase is positive, in forms that can be compared with what it stores."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC
from decimal import Decimal
from typing import Any, Literal

from bessbid.errors import SourceError
from bessbid.market.days import clock_time
from bessbid.orders.nordpool.auction import Span, Venue
from bessbid.orders.nordpool.shapes import Block, Curve
from bessbid.orders.offer import Bids, Offer, blocks
from bessbid.trading.records import Bid

Volumes = dict[str, Decimal]
"""MW by contract id, without zeros."""
BlockTerms = tuple[Decimal, tuple[tuple[str, Decimal], ...]]
"""The limit price, and the volumes in the order of their contracts' ids."""
BlockSets = list[tuple[Literal["pair", "group"], list[BlockTerms]]]
"""Sorted, and so are the blocks of each."""


def span(bid: Bid) -> Span:
    return bid.start.astimezone(UTC), bid.end.astimezone(UTC)


def volumes(bids: Iterable[Bid], venue: Venue) -> Volumes:
    total: Volumes = defaultdict(Decimal)
    for bid in sorted(bids, key=span):
        if (contract := venue.contracts.get(span(bid))) is None:
            raise SourceError(f"Nord Pool has no contract from {clock_time(bid.start)} to {clock_time(bid.end)}")
        total[contract] += bid.volume_mw if bid.side == "buy" else -bid.volume_mw
    return {contract: mw for contract, mw in total.items() if mw}


def summed(offers: Iterable[Offer], venue: Venue) -> Volumes:
    return volumes((bid for offer in offers for bid in offer.fixed), venue)


def curves_body(wanted: Volumes, venue: Venue) -> list[dict[str, Any]]:
    return [
        {"contractId": id, "curvePoints": [{"price": float(price), "volume": float(mw)} for price in venue.price_range]}
        for id, mw in wanted.items()
    ]


def stored_volumes(curves: Sequence[Curve], venue: Venue) -> Volumes | None:
    """None unless every curve takes any price, as bessbid's do."""
    found = {}
    for curve in curves:
        mw, prices = {point.volume for point in curve.curve_points}, [point.price for point in curve.curve_points]
        if not any(mw):
            continue
        if len(mw) > 1 or (min(prices), max(prices)) != venue.price_range or curve.contract_id in found:
            return None
        found[curve.contract_id] = mw.pop()
    return found


def blocks_body(offer: Offer, label: str, venue: Venue) -> list[dict[str, Any]]:
    def body(name: str, block: Bids, linked_to: str | None = None, group: str | None = None) -> dict[str, Any]:
        return {
            "name": name,
            "price": float(block[0].limit_eur_mwh),
            "minimumAcceptanceRatio": 1,
            "linkedTo": linked_to,
            "exclusiveGroup": group,
            "isSpreadBlock": linked_to is not None,
            "periods": [{"contractId": id, "volume": float(mw)} for id, mw in volumes(block, venue).items()],
        }

    return [
        body(f"{label}-{number}-{block[0].side}", block, linked_to=f"{label}-{number}-{other[0].side}")
        for number, pair in enumerate(offer.pairs, 1)
        for block, other in (blocks(pair), blocks(pair)[::-1])
    ] + [
        body(f"{label}-{block[0].side}-{number}-{n}", block, group=f"{label}-{block[0].side}-{number}")
        for number, group in enumerate(offer.groups, 1)
        for n, block in enumerate(group, 1)
    ]


def block_sets(offer: Offer, venue: Venue) -> BlockSets:
    def terms(together: Iterable[Bids]) -> list[BlockTerms]:
        return sorted((block[0].limit_eur_mwh, tuple(sorted(volumes(block, venue).items()))) for block in together)

    pairs: BlockSets = [("pair", terms(blocks(pair))) for pair in offer.pairs]
    return sorted([*pairs, *(("group", terms(group)) for group in offer.groups)])


def stored_block_sets(stored: Sequence[Block]) -> BlockSets | None:
    """None unless every block is all or nothing, and either tied to another or in a group, as bessbid's are."""
    named, found = (
        {block.name: block for block in stored},
        defaultdict[tuple[Literal["pair", "group"], str], list[BlockTerms]](list),
    )
    for block in stored:
        other = named.get(block.linked_to)
        is_tied = (
            block.is_spread_block and other is not None and other.linked_to == block.name and not block.exclusive_group
        )
        is_grouped = block.exclusive_group and not (block.is_spread_block or block.linked_to)
        if not (is_tied or is_grouped) or block.minimum_acceptance_ratio != 1:
            return None
        terms = block.price, tuple(sorted((each.contract_id, each.volume) for each in block.periods if each.volume))
        found[("pair", min(block.name, block.linked_to)) if is_tied else ("group", block.exclusive_group)].append(terms)
    return sorted((kind, sorted(terms)) for (kind, _), terms in found.items())
