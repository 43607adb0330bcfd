"""The best pairs of blocks when each pair's profit is linear: dynamic programming over time, for every mix of sizes."""

from dataclasses import dataclass

import numpy as np

from bessbid.trading.blocks import best_joins, block_steps, block_values, with_block
from bessbid.trading.envelope import Envelope
from bessbid.trading.pair_sizes import Sizes, may_follow, most_steps
from forecasting.arrays import FloatArray, IntArray

_WORTH_A_PAIR_EUR = 1e-7  # so that idling wins a tie


@dataclass(frozen=True)
class Plan:
    """Pairs in time order, some perhaps empty. `steps` is (pair, interval), and positive to sell."""

    sizes: IntArray
    steps: IntArray


def best_plan(envelope: Envelope, sizes: Sizes, gain_eur: FloatArray) -> Plan:
    """Exact among these sizes. `gain_eur` is (pair, 2, interval): what a step gains that pair, bought and sold."""
    tables = [_tables(envelope, sizes, each) for each in gain_eur]
    chosen = _best_sizes(envelope, sizes, tables)
    blocks = [table[:, :, [size]] for pair, size in zip(tables, chosen, strict=True) for table in pair]
    steps, most = np.zeros(gain_eur[:, 0].shape, np.int64), most_steps(envelope)
    for block, (start, end) in enumerate(_best_edges(blocks)):
        pair, is_second = divmod(block, 2)
        sells = int(sizes.buys_first[chosen[pair]] == is_second)
        count = (sizes.sold if sells else sizes.bought)[chosen[pair]]
        spread = block_steps(gain_eur[pair, sells, start:end], most[sells], count)
        steps[pair, start:end] = spread if sells else -spread
    return Plan(chosen, steps)


def _tables(envelope: Envelope, sizes: Sizes, gain_eur: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The values of a pair's first block and of its second: each (start edge, end edge, size)."""
    buy, sell = (
        block_values(gain, envelope.available, most, counts)
        for gain, most, counts in zip(gain_eur, most_steps(envelope), (sizes.bought, sizes.sold), strict=True)
    )
    if sizes.buys_first.all():
        return buy, sell
    return np.where(sizes.buys_first, buy, sell), np.where(sizes.buys_first, sell, buy)


def _best_sizes(envelope: Envelope, sizes: Sizes, tables: list[tuple[FloatArray, FloatArray]]) -> IntArray:
    """Forwards through every deliverable mix of the earlier pairs, and backwards from midnight through the last."""
    plans, totals = np.zeros((1, 0), np.int64), np.zeros((1, len(envelope.available) + 1))
    hurdle = _WORTH_A_PAIR_EUR * (sizes.bought > 0)
    for first, second in tables[:-1]:
        extended = np.array([with_block(with_block(total[:, None] - hurdle, first), second) for total in totals])
        plan, size = np.nonzero(may_follow(envelope, sizes, plans))
        plans, totals = np.column_stack([plans[plan], size]), extended[plan, :, size]
    last = np.zeros((totals.shape[1], 1)) - hurdle
    for table in reversed(tables[-1]):
        last = with_block(last, np.ascontiguousarray(table[::-1, ::-1].swapaxes(0, 1)))
    joined = best_joins(np.ascontiguousarray(totals), last[::-1].copy())
    best, size_of_last = divmod(np.where(may_follow(envelope, sizes, plans), joined, -np.inf).argmax(), len(sizes))
    return np.append(plans[best], size_of_last)


def _best_edges(blocks: list[FloatArray]) -> list[tuple[int, int]]:
    """Where each of these blocks starts and ends, in this order. Each is (start edge, end edge, 1)."""
    totals = [np.zeros((len(blocks[0]), 1))]
    for values in blocks[:-1]:
        totals.append(with_block(totals[-1], np.ascontiguousarray(values)))
    edges, latest = [], len(blocks[0]) - 1
    for total, values in zip(reversed(totals), reversed(blocks), strict=True):
        start, end = divmod(int((total + values[:, : latest + 1, 0]).argmax()), latest + 1)
        edges.append((start, end))
        latest = start
    return edges[::-1]
