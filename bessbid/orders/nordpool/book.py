"""What one portfolio holds in one area at one moment, which of it is bessbid's, and which revisions that is."""

import hashlib
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, product

from bessbid.errors import SourceError
from bessbid.orders.nordpool import wire
from bessbid.orders.nordpool.auction import Venue
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.shapes import ORDERS, Order
from bessbid.orders.offer import Offer
from bessbid.store.decisions import StoredDecision

Candidate = StoredDecision | None
"""A revision, or nothing at all."""
_MAX_COMBINATIONS = 512  # of the batteries' revisions, in each search for those that add up to the curve


def offer_of(candidate: Candidate) -> Offer:
    return Offer() if candidate is None else Offer.of(candidate.decision)


def label(name: str) -> str:
    """A battery's name in letters that any field will take."""
    return f"{re.sub(r'[^A-Za-z0-9]', '', name)[:12]}{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Book:
    """An order is bessbid's if its comment has this store's mark, or its id is on record. No other is ever written."""

    venue: Venue
    mark: str
    curve_orders: list[Order]
    block_orders: list[Order]
    """Those of the whole portfolio, since its pairs are counted together."""
    known_ids: Mapping[str, Sequence[str]]

    @classmethod
    def read(cls, client: Client, venue: Venue, mark: str, known_ids: Mapping[str, Sequence[str]]) -> "Book":
        name = venue.portfolio.name
        found = client.read(ORDERS, "auctions", venue.auction_id, "orders", portfolios=name)
        curves = [each for each in found.curve_orders if (each.portfolio, each.area_code) == (name, venue.area.code)]
        return cls(venue, mark, curves, [each for each in found.block_lists if each.portfolio == name], known_ids)

    def comment(self, name: str | None = None) -> str:
        return f"bessbid {self.mark} {'curve' if name is None else label(name)}"

    @property
    def curve(self) -> Order | None:
        """Bessbid's curve order, which all the batteries here share."""
        ids = {id for each in self.known_ids.values() for id in each}
        ours = [each for each in self.curve_orders if self._is_ours(each, None, ids)]
        return max(ours, key=lambda order: bool(order.live_curves), default=None)

    @property
    def foreign_curve(self) -> Order | None:
        return next((each for each in self.curve_orders if each.live_curves and each is not self.curve), None)

    @property
    def volumes(self) -> wire.Volumes | None:
        return wire.stored_volumes(self.curve.live_curves if self.curve else (), self.venue)

    def blocks_of(self, name: str) -> list[Order]:
        """The battery's block orders, the live ones first. A second live one is a request that arrived twice."""
        ours = [
            each
            for each in self.block_orders
            if each.area_code == self.venue.area.code and self._is_ours(each, name, self.known_ids.get(name, ()))
        ]
        return sorted(ours, key=lambda order: not order.live_blocks)

    def block_sets_of(self, name: str) -> wire.BlockSets | None:
        live = [each.live_blocks for each in self.blocks_of(name) if each.live_blocks]
        return None if len(live) > 1 else wire.stored_block_sets(live[0] if live else ())

    def order_ids(self, name: str) -> tuple[str, ...]:
        return tuple(sorted(each.order_id for each in (*self.blocks_of(name), *filter(None, [self.curve]))))

    def identify(self, candidates: Mapping[str, Sequence[Candidate]]) -> dict[str, Candidate]:
        """The first of each battery's candidates that explains the book. A battery that none explains is left out."""
        fitting = {name: [c for c in each if self._has_blocks(name, c)] for name, each in candidates.items()}
        if (shares := self.shares(candidates)) is not None:
            return {name: share for name, share in shares.items() if share in fitting[name]}
        stored = self.volumes
        if stored == {}:
            without_share = {
                name: [c for c in (*each, None) if not offer_of(c).fixed] for name, each in fitting.items()
            }
            return {name: each[0] for name, each in without_share.items() if self._has_blocks(name, each[0])}
        apart = {
            name: each[0]
            for name, each in fitting.items()
            if each and offer_of(each[0]).has_blocks and not offer_of(each[0]).fixed
        }
        return {} if len(apart) == len(candidates) else apart

    def shares(self, candidates: Mapping[str, Sequence[Candidate]]) -> dict[str, Candidate] | None:
        """The revisions whose fixed orders add up to the curve, if any do.

        A day with groups is two orders, so its share may be another revision's than its blocks are.
        """
        whole = [[c for c in each if self._has_blocks(name, c)] or each for name, each in candidates.items()]
        in_halves = [
            [*own, *each, None] if any(c and c.decision.groups for c in each) else own
            for own, each in zip(whole, candidates.values(), strict=True)
        ]
        likely = (*islice(product(*whole), _MAX_COMBINATIONS), [each[-1] for each in whole])
        stored = self.volumes
        for combination in chain(likely, islice(product(*in_halves), _MAX_COMBINATIONS * (in_halves != whole))):
            with suppress(SourceError):
                if wire.summed(map(offer_of, combination), self.venue) == stored:
                    return dict(zip(candidates, combination, strict=True))
        return None

    def owner_of_blocks(self, name: str, candidates: Sequence[Candidate]) -> Candidate:
        """The revision whose blocks the battery has here, if it has any."""
        return next((c for c in candidates if offer_of(c).has_blocks and self._has_blocks(name, c)), None)

    def _is_ours(self, order: Order, name: str | None, ids: Collection[str]) -> bool:
        """One of ours that has been given another comment has been taken over."""
        is_unclaimed = not order.comment or self.mark in order.comment
        return order.comment == self.comment(name) or (order.order_id in ids and is_unclaimed)

    def _has_blocks(self, name: str, candidate: Candidate) -> bool:
        with suppress(SourceError):
            return wire.block_sets(offer_of(candidate), self.venue) == self.block_sets_of(name)
        return False
