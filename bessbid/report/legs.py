"""Bids and groups in a few words."""

from collections.abc import Sequence
from itertools import groupby

from bessbid.market.days import MARKET_TIME
from bessbid.store.decisions import StoredDecision
from bessbid.trading.records import Bid, Group


def group_lines(groups: Sequence[Group]) -> list[str]:
    return [
        f"Group {n}: {_window(group)}, {abs(float(sum(bid.net_mwh for bid in group.alternatives[0]))):g} MWh."
        for n, group in enumerate(groups, 1)
    ]


def profile(bids: Sequence[Bid]) -> str:
    """Such as `11.0 x3, 0.1, 11.0`."""
    runs = ((mw, len(list(run))) for mw, run in groupby(bid.volume_mw for bid in bids))
    return ", ".join(f"{mw} x{count}" if count > 1 else str(mw) for mw, count in runs)


def _window(group: Group) -> str:
    edges = [edge for bids in group.alternatives for edge in (bids[0].start, bids[-1].end)]
    first, last = (each(edges).astimezone(MARKET_TIME) for each in (min, max))
    return f"{group.side} in the best of {len(group.blocks)} blocks within {first:%H:%M}-{last:%H:%M}"


def legs(bids: Sequence[Bid], ends: bool = True, groups: Sequence[Group] = ()) -> str:
    """Neighbouring bids on one side as one leg: `buy 03:00-05:00, sell 19:00-21:00`."""
    runs: list[list[Bid]] = []
    for bid in bids:
        if runs and (runs[-1][-1].side, runs[-1][-1].end) == (bid.side, bid.start):
            runs[-1].append(bid)
        else:
            runs.append([bid])
    clock = "{:%H:%M}-{:%H:%M}" if ends else "{:%H:%M}"
    times = (clock.format(run[0].start.astimezone(MARKET_TIME), run[-1].end.astimezone(MARKET_TIME)) for run in runs)
    parts = [(run[0].start.timestamp(), f"{run[0].side} {time}") for run, time in zip(runs, times, strict=True)]
    for group in groups:
        text = _window(group) if ends else f"{group.side} best of {len(group.blocks)}"
        parts.append((min(block.start.timestamp() for block in group.blocks), text))
    return ", ".join(text for _, text in sorted(parts))


def headline(stored: StoredDecision) -> str:
    """One line for a list of batteries, such as `berlin: buy 03:00, sell 19:00`."""
    made = stored.decision
    what = legs(made.bids, ends=False, groups=made.groups) or f"{made.outcome}, {made.cause.replace('_', ' ')}"
    marks = [
        mark
        for mark, applies in (("simulated", stored.mode == "simulated"), ("synthetic", stored.synthetic))
        if applies
    ]
    return f"{made.asset.name}: {what}" + (f" ({', '.join(marks)})" if marks else "")
