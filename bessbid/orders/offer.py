"""A day's orders, by what the auction may do with them."""

from dataclasses import dataclass

from bessbid.trading.records import Bid, Decision

Bids = tuple[Bid, ...]


@dataclass(frozen=True)
class Offer:
    """`fixed` bids take any price, and so always fill. Each of `pairs` is accepted whole or not at all.

    Of each of `groups`, one block is accepted.
    """

    fixed: Bids = ()
    pairs: tuple[Bids, ...] = ()
    groups: tuple[tuple[Bids, ...], ...] = ()

    @classmethod
    def of(cls, decision: Decision) -> "Offer":
        return cls(
            () if decision.pairs else decision.bids,
            decision.pairs,
            tuple(each.alternatives for each in decision.groups),
        )

    @property
    def bids(self) -> Bids:
        return (
            self.fixed
            + tuple(bid for pair in self.pairs for bid in pair)
            + tuple(bid for group in self.groups for block in group for bid in block)
        )

    @property
    def has_blocks(self) -> bool:
        return bool(self.pairs or self.groups)

    @property
    def choices(self) -> list[tuple[Bids, ...]]:
        """The auction takes exactly one alternative of each choice, whatever it takes of the others."""
        return [(self.fixed,), *((pair, ()) for pair in self.pairs), *self.groups]


def blocks(pair: Bids) -> tuple[Bids, Bids]:
    """The buy block and the sell block."""
    return tuple(bid for bid in pair if bid.side == "buy"), tuple(bid for bid in pair if bid.side == "sell")
