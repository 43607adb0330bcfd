"""Offers in Nord Pool's terms, where a purchase is positive, in forms that can be compared with what it stores."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC
from decimal import Decimal
from typing import Any

from bessbid.errors import SourceError
from bessbid.orders.nordpool.auction import Span, Venue
from bessbid.orders.nordpool.shapes import Block, Curve
from bessbid.orders.offer import Offer, blocks
from bessbid.orders.plant import clock_time
from bessbid.trading.records import Bid

Volumes = dict[str, Decimal]
"""MW by contract id, without zeros."""
BlockTerms = tuple[Decimal, tuple[tuple[str, Decimal], ...]]
"""The limit price, and the volumes in the order of their contracts' ids."""
Spreads = list[tuple[BlockTerms, BlockTerms]]
"""Each block with the one that it is tied to, sorted. So every pair is there both ways round."""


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
    return [
        {
            "name": f"{label}-{number}-{block[0].side}",
            "price": float(block[0].limit_eur_mwh),
            "minimumAcceptanceRatio": 1,
            "linkedTo": f"{label}-{number}-{other[0].side}",
            "exclusiveGroup": None,
            "isSpreadBlock": True,
            "periods": [{"contractId": id, "volume": float(mw)} for id, mw in volumes(block, venue).items()],
        }
        for number, pair in enumerate(offer.pairs, 1)
        for block, other in (blocks(pair), blocks(pair)[::-1])
    ]


def spreads(offer: Offer, venue: Venue) -> Spreads:
    found = []
    for pair in offer.pairs:
        buy, sell = ((block[0].limit_eur_mwh, tuple(sorted(volumes(block, venue).items()))) for block in blocks(pair))
        found += [(buy, sell), (sell, buy)]
    return sorted(found)


def stored_spreads(stored: Sequence[Block]) -> Spreads | None:
    """None unless every block is all or nothing and tied to another, as bessbid's are."""
    terms = {
        block.name: (
            block.price,
            tuple(sorted((each.contract_id, each.volume) for each in block.periods if each.volume)),
        )
        for block in stored
    }
    for block in stored:
        tied = block.is_spread_block and block.linked_to in terms and not block.exclusive_group
        if not tied or block.minimum_acceptance_ratio != 1:
            return None
    return sorted((terms[block.name], terms[block.linked_to]) for block in stored)
