"""The best pairs of blocks when each pair's profit is linear: dynamic programming over time, for every mix of sizes."""

from dataclasses import dataclass

import numpy as np

from bessbid.trading.blocks import best_joins, block_steps, block_values, with_block
from bessbid.trading.envelope import Envelope
from bessbid.trading.pair_sizes import Sizes, may_follow, may_hold, most_steps
from forecasting.arrays import BoolArray, FloatArray, IntArray

_WORTH_A_PAIR_EUR = 1e-7  # so that idling wins a tie


@dataclass(frozen=True)
class Plan:
    """Pairs in time order, some perhaps empty.

    `sizes` is (pair,), as positions in a `Sizes`. `steps` is (pair, interval), and positive to sell.
    """

    sizes: IntArray
    steps: IntArray


def best_plan(envelope: Envelope, sizes: Sizes, gain_eur: FloatArray) -> Plan:
    """Exact among these sizes. `gain_eur` is (pair, 2, interval): what a step gains that pair, bought and sold."""
    holds = may_hold(envelope, sizes)
    tables = [_tables(envelope, sizes, each, holds) for each in gain_eur]
    chosen = _best_sizes(envelope, sizes, tables, holds)
    blocks = [table[:, :, [size]] for pair, size in zip(tables, chosen, strict=True) for table in pair]
    steps, most = np.zeros(gain_eur[:, 0].shape, np.int64), most_steps(envelope)
    waits = [each for size in chosen for each in (holds[:, [size]], np.ones((len(holds), 1), bool))]
    for block, (start, end) in enumerate(_best_edges(blocks, waits)):
        pair, is_second = divmod(block, 2)
        sells = int(sizes.buys_first[chosen[pair]] == is_second)
        count = (sizes.sold if sells else sizes.bought)[chosen[pair]]
        spread = block_steps(gain_eur[pair, sells, start:end], most[sells][start:end], count)
        steps[pair, start:end] = spread if sells else -spread
    return Plan(chosen, steps)


def _tables(envelope: Envelope, sizes: Sizes, gain_eur: FloatArray, holds: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The values of a pair's first block and of its second: each (start edge, end edge, size)."""
    buy, sell = (
        block_values(gain, most, counts)
        for gain, most, counts in zip(gain_eur, most_steps(envelope), (sizes.bought, sizes.sold), strict=True)
    )
    first, second = buy, sell
    if not sizes.buys_first.all():
        first, second = np.where(sizes.buys_first, buy, sell), np.where(sizes.buys_first, sell, buy)
    if not holds.all():  # a first block needs its later edges, and a second its earlier ones
        through = (~holds).cumsum(axis=0)
        before = through - ~holds
        first[through[:, None] != through], second[before[:, None] != before] = -np.inf, -np.inf
    return first, second


def _best_sizes(
    envelope: Envelope, sizes: Sizes, tables: list[tuple[FloatArray, FloatArray]], holds: BoolArray
) -> IntArray:
    """Forwards through every deliverable mix of the earlier pairs, and backwards from midnight through the last."""
    plans, totals = np.zeros((1, 0), np.int64), np.zeros((1, len(envelope.available) + 1))
    hurdle, always = _WORTH_A_PAIR_EUR * (sizes.bought > 0), np.ones_like(holds)
    for first, second in tables[:-1]:
        extended = np.array(
            [with_block(with_block(total[:, None] - hurdle, first, holds), second, always) for total in totals]
        )
        plan, size = np.nonzero(may_follow(envelope, sizes, plans))
        plans, totals = np.column_stack([plans[plan], size]), extended[plan, :, size]
    last = np.zeros((totals.shape[1], 1)) - hurdle
    for table, may_wait in zip(reversed(tables[-1]), (holds[::-1].copy(), always), strict=True):
        last = with_block(last, np.ascontiguousarray(table[::-1, ::-1].swapaxes(0, 1)), may_wait)
    joined = best_joins(np.ascontiguousarray(totals), last[::-1].copy())
    best, size_of_last = divmod(np.where(may_follow(envelope, sizes, plans), joined, -np.inf).argmax(), len(sizes))
    return np.append(plans[best], size_of_last)


def _best_edges(blocks: list[FloatArray], waits: list[BoolArray]) -> list[tuple[int, int]]:
    """Where each of these blocks starts and ends, in this order. Each is (start edge, end edge, 1).

    `waits` has for each the edges, (edge, 1), through which the battery may wait after it.
    """
    totals = [np.zeros((len(blocks[0]), 1))]
    for values, may_wait in zip(blocks[:-1], waits, strict=False):
        totals.append(with_block(totals[-1], np.ascontiguousarray(values), np.ascontiguousarray(may_wait)))
    edges, latest = [], len(blocks[0]) - 1
    for total, values, may_wait in zip(reversed(totals), reversed(blocks), reversed(waits), strict=True):
        earliest = int(np.flatnonzero(~may_wait[: latest + 1, 0]).max(initial=0))
        start, end = divmod(int((total + values[:, earliest : latest + 1, 0]).argmax()), latest + 1 - earliest)
        edges.append((start, earliest + end))
        latest = start
    return edges[::-1]
