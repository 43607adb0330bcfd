"""How much a pair of blocks may buy and sell, so that the battery can deliver any subset of a day's pairs.

A pair must return to the day's first charge, but whole order steps can leave something over. The extreme subsets are
the pairs that leave something, and those that take something.
"""

from dataclasses import dataclass

import numpy as np

from bessbid.market.limits import MAX_BLOCK_MW, VOLUME_STEP_MW
from bessbid.trading.envelope import TOLERANCE, Envelope
from forecasting.arrays import BoolArray, FloatArray, IntArray

_SHORT_BLOCKS = (1, 2)  # intervals; a price spike is often no longer


@dataclass(frozen=True)
class Sizes:
    """Order steps bought and sold by each kind of pair. The first is no pair at all."""

    bought: IntArray
    sold: IntArray
    buys_first: BoolArray

    def __len__(self) -> int:
        return len(self.bought)

    def __getitem__(self, chosen: IntArray | BoolArray) -> "Sizes":
        return Sizes(self.bought[chosen], self.sold[chosen], self.buys_first[chosen])

    def leftover_mwh(self, envelope: Envelope) -> FloatArray:
        return self.bought * envelope.charge_step_mwh - self.sold * envelope.discharge_step_mwh


def most_steps(envelope: Envelope) -> tuple[IntArray, IntArray]:
    """What each interval of a block can buy, and sell."""
    (buys, sells), cap = envelope.most_steps, int(MAX_BLOCK_MW / VOLUME_STEP_MW)
    return buys.clip(max=cap), sells.clip(max=cap)


def _levels_mwh(envelope: Envelope) -> tuple[FloatArray, FloatArray, float, float]:
    """The bounds at each edge, and those on what is left over, which the battery must be able to hold all day."""
    low, high = envelope.levels_mwh(envelope.end_of_day_mwh)
    return np.r_[low.min(), low[:-1], low.min()], np.r_[high.max(), high[:-1], high.max()], low.max(), high.min()


def may_hold(envelope: Envelope, sizes: Sizes) -> BoolArray:
    """Whether each size may be under way at each edge: (edge, size). `may_follow` judges the day's widest bounds."""
    low, high, least_left, most_left = _levels_mwh(envelope)
    fullest, emptiest = (
        most_left + sizes.bought * envelope.charge_step_mwh,
        least_left - sizes.sold * envelope.discharge_step_mwh,
    )
    has_room = high[:, None] >= np.minimum(fullest, high.max()) - TOLERANCE
    has_charge = low[:, None] <= np.maximum(emptiest, low.min()) + TOLERANCE
    return np.where(sizes.buys_first, has_room, has_charge)


def all_sizes(envelope: Envelope) -> Sizes:
    """Every pair that the battery could deliver alone, in rising order for each side that can come first."""
    (most_bought, most_sold), intervals = (
        (int(each.max()) for each in most_steps(envelope)),
        int(envelope.available.sum()),
    )
    largest = min(envelope.battery.usable_mwh / envelope.charge_step_mwh, most_bought * intervals)
    bought = np.arange(1, int(largest) + 2).repeat(3)
    sold = np.floor(bought * envelope.charge_step_mwh / envelope.discharge_step_mwh).astype(np.int64)
    sold += np.resize([1, 0, -1], len(sold))
    in_time = bought / max(most_bought, 1) + sold / max(most_sold, 1) <= intervals + TOLERANCE
    bought, sold = bought[in_time & (sold > 0)], sold[in_time & (sold > 0)]
    sizes = Sizes(np.r_[0, bought, bought], np.r_[0, sold, sold], np.arange(2 * len(bought) + 1) <= len(bought))
    return sizes[may_follow(envelope, sizes, np.zeros((1, 0), np.int64))[0]]


def may_follow(envelope: Envelope, sizes: Sizes, earlier: IntArray) -> BoolArray:
    """Whether each size can run after any subset of some earlier pairs: (plan, pair) -> (plan, size)."""
    leftover, charged = sizes.leftover_mwh(envelope), sizes.bought * envelope.charge_step_mwh
    (low, high, least_left, most_left), parts = _levels_mwh(envelope), (leftover.clip(max=0), leftover.clip(min=0))
    taken, left, used = (each[earlier].sum(axis=1, keepdims=True) for each in (*parts, charged))
    has_room = left + charged <= high.max() + TOLERANCE
    has_charge = taken - sizes.sold * envelope.discharge_step_mwh >= low.min() - TOLERANCE
    return (
        np.where(sizes.buys_first, has_room, has_charge)
        & (least_left - TOLERANCE <= taken + parts[0])
        & (left + parts[1] <= most_left + TOLERANCE)
        & (used + charged <= envelope.throughput_mwh + TOLERANCE)
    )


def landmarks(envelope: Envelope, sizes: Sizes) -> IntArray:
    """For each side that can come first, the positions of the largest size and of those that just fill short blocks."""
    most_bought, most_sold = (each.max() for each in most_steps(envelope))
    fits = [
        (sizes.buys_first == buys_first) & (sizes.bought <= length * most_bought) & (sizes.sold <= length * most_sold)
        for buys_first in (True, False)
        for length in (*_SHORT_BLOCKS, len(envelope.available))
    ]
    return np.array([np.flatnonzero(each).max(initial=0) for each in fits])


def thinned(envelope: Envelope, sizes: Sizes, positions: IntArray, stride: int) -> IntArray:
    """One of every `stride` positions: that with the least left over, as it goes best with other pairs."""
    groups = np.arange(len(positions)) // stride
    leftover = (np.abs(sizes[positions].leftover_mwh(envelope)) / TOLERANCE).round()
    return positions[np.lexsort((-positions, leftover, groups))[::stride]]
