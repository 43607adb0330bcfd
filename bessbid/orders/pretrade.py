"""The pre-trade check. It knows nothing of the strategy, and shares only the day's aim with the optimiser."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import chain, islice, pairwise

import numpy as np

from bessbid.battery.steering import SAME_SOC
from bessbid.market.days import DAY, at, clock_time
from bessbid.market.limits import (
    MAX_BLOCK_MW,
    MAX_PAIRS_A_PORTFOLIO,
    PRICE_CAP_EUR_MWH,
    PRICE_STEP_EUR_MWH,
    VOLUME_STEP_MW,
    market_minutes,
    price_floor_eur_mwh,
)
from bessbid.orders.offer import Bids, Offer, blocks
from bessbid.orders.plant import SLACK, Plant
from bessbid.settings import Asset, Battery
from bessbid.trading.records import Decision
from forecasting.arrays import FloatArray


def check(decision: Decision, battery: Asset, start_soc: float | None = None) -> list[str]:
    """Why these bids may not go out for that battery: the first breach of each rule. Empty if they may."""
    offer = Offer.of(decision)
    return [
        *misfits(decision, battery, start_soc),
        *_against_the_auction(offer, decision.asset.zone, decision.day),
        *_against_the_exchange(offer, battery),
    ]


def misfits(decision: Decision, battery: Asset, start_soc: float | None = None) -> list[str]:
    """The part of the check that asks whether the battery can deliver whatever the auction takes.

    `start_soc` is where the day is now expected to start, if that may differ from what the decision took.
    """
    if not decision.has_orders:
        return []
    if decision.asset.zone != battery.zone:
        return [f"they are for {decision.asset.zone}, and the battery is in {battery.zone}"]
    minutes, own = decision.asset.minutes(decision.day), decision.start.soc if decision.start else None
    if start_soc is None or (own is not None and abs(start_soc - own) <= SAME_SOC):
        start_soc = own
    plant = Plant.of(battery, decision.day, start_soc, minutes).within_reach(minutes)
    return list(overreach(Offer.of(decision), plant, minutes))


def overreach(offer: Offer, plant: Plant, minutes: int) -> Iterator[str]:
    """The worst that any outcome of the auction asks of the battery, without listing the outcomes.

    Choices are independent, so the extreme of a sum is the sum of each choice's extremes.
    """
    battery, may_rest = plant.battery, getattr(plant.battery, "order", None) == "linked"
    choices = [np.array([plant.net_mw(bids) for bids in choice]) for choice in offer.choices]
    least_mw, most_mw = _extremes(choices)
    buys, sells = (np.array([(sign * each > 0).any(axis=0) for each in choices]) for sign in (-1, 1))
    if (n := _first(((buys | sells).sum(axis=0) > 1) & buys.any(axis=0) & sells.any(axis=0))) is not None:
        yield f"it could both buy and sell at {clock_time(plant.time(n))}"
    if (n := _first(plant.closed & ((least_mw < 0) | (most_mw > 0)))) is not None:
        yield f"the bid at {clock_time(plant.time(n))} lies in an outage"
    for verb, mw, limit_mw in (("buys", -least_mw, plant.max_buy_mw), ("sells", most_mw, plant.max_sell_mw)):
        if (n := _first(~plant.closed & (mw > limit_mw + SLACK))) is not None:
            setting = _power_setting(battery, verb == "buys", limit_mw[n])
            yield f"it {verb} {mw[n]:g} MW at {clock_time(plant.time(n))}, and {setting} allows {limit_mw[n]:.4g}"
    gains = [plant.gain_mwh(choice) for choice in choices]
    emptiest, fullest = (plant.start_mwh + each for each in _extremes([gain.cumsum(axis=1) for gain in gains]))
    breaches = (emptiest < plant.lowest_mwh - SLACK, fullest > plant.highest_mwh + SLACK)
    for side, mwh, breach in zip(("below min_soc", "above max_soc"), (emptiest, fullest), breaches, strict=True):
        if (n := _first(breach)) is not None:
            if battery.min_soc <= (soc := mwh[n] / battery.energy_mwh) <= battery.max_soc:
                side = f"{side.split()[0]} what its limits for that time allow"
            yield f"the state of charge would be {soc:.1%} at {clock_time(plant.time(n + 1))}, {side}"
    charged_mwh = sum(np.maximum(gain, 0).sum(axis=1).max() for gain in gains)
    if charged_mwh > plant.most_charged_mwh + SLACK:
        yield f"it charges {charged_mwh / battery.usable_mwh:.3g} cycles, and cycles allows {battery.cycles:g}"
    off_mwh = max(plant.end_mwh - plant.may_lack_mwh - emptiest[-1], fullest[-1] - plant.end_mwh)
    # Linked orders cannot restore the charge, and may leave it where it is if that is as good as on the aim.
    resting_mwh = min(abs(plant.start_mwh - plant.end_mwh), SAME_SOC * battery.energy_mwh) if may_rest else 0
    if off_mwh > plant.leftover_mwh(minutes) + resting_mwh + SLACK:
        yield f"the day would end {off_mwh:.3g} MWh away from midnight_soc"


def _power_setting(battery: Battery, is_buying: bool, limit_mw: float) -> str:
    if limit_mw < (battery.import_mw if is_buying else battery.export_mw) - SLACK:
        return "a limit for that time"
    names = ("grid_limit_mw", "max_import_mw" if is_buying else "max_export_mw")
    return next((name for name in names if abs((getattr(battery, name) or np.inf) - limit_mw) < SLACK), "power_mw")


def _extremes(choices: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    """Each choice is (alternative, quarter hour)."""
    return np.sum([each.min(axis=0) for each in choices], axis=0), np.sum(
        [each.max(axis=0) for each in choices], axis=0
    )


def _first(breach: np.ndarray) -> int | None:
    return int(breach.argmax()) if breach.any() else None


def _against_the_auction(offer: Offer, zone: str, day: date) -> Iterator[str]:
    step, floor = timedelta(minutes=market_minutes(zone, day)), price_floor_eur_mwh(day)
    first, end, bids = at(day), at(day + DAY), sorted(offer.bids, key=lambda bid: bid.start.timestamp())
    in_groups = [block for group in offer.groups for block in group]
    breaches = {
        "is not for one of the auction's intervals": [
            bid
            for bid in bids
            if not first <= bid.start < end
            or (bid.start - first) % step
            or (bid.end - first) - (bid.start - first) != step
        ],
        "is there twice": [
            b
            for together in (replace(offer, groups=()).bids, *in_groups)
            for a, b in pairwise(sorted(together, key=lambda bid: bid.start.timestamp()))
            if a.start.timestamp() == b.start.timestamp()
        ],
        f"is not in steps of {VOLUME_STEP_MW} MW": [
            b for b in bids if b.volume_mw <= 0 or b.volume_mw % VOLUME_STEP_MW
        ],
        f"has a limit that is not in cents from {floor} to {PRICE_CAP_EUR_MWH} EUR/MWh": [
            bid
            for bid in bids
            if not floor <= bid.limit_eur_mwh <= PRICE_CAP_EUR_MWH or bid.limit_eur_mwh % PRICE_STEP_EUR_MWH
        ],
        "could fail alone, since it does not take any price": [
            bid
            for bid in chain(offer.fixed, *in_groups)
            if bid.limit_eur_mwh != (PRICE_CAP_EUR_MWH if bid.side == "buy" else floor)
        ],
    }
    return (f"the bid at {clock_time(found[0].start)} {rule}" for rule, found in breaches.items() if found)


def _against_the_exchange(offer: Offer, battery: Asset) -> Iterator[str]:
    if len(offer.pairs) > MAX_PAIRS_A_PORTFOLIO:
        yield f"there are {len(offer.pairs)} pairs of blocks, and a portfolio may have {MAX_PAIRS_A_PORTFOLIO}"
    for pair in offer.pairs:
        if not all(blocks(pair)):
            yield f"the pair at {clock_time(pair[0].start)} lacks a buy block or a sell block"
        for block in filter(None, blocks(pair)):
            yield from _against_a_block(block, battery.block_gaps is not False)
    most = battery.group_limit if battery.order == "exclusive" else battery.max_groups
    if len(offer.groups) > most:
        yield f"there are {len(offer.groups)} groups, and the battery may have {most}"
    for number, group in enumerate(offer.groups, 1):
        if len(group) > battery.max_blocks:
            yield f"group {number} has {len(group)} blocks, and max_blocks allows {battery.max_blocks}"
        if not all(group) or len({bid.side for block in group for bid in block}) > 1:
            yield f"the blocks of group {number} are not all on one side"
        yield from islice(
            (why for each in filter(None, group) for why in _against_a_block(each, bool(battery.block_gaps))), 1
        )


def _against_a_block(block: Bids, may_have_gaps: bool) -> Iterator[str]:
    name = f"the {block[0].side} block at {clock_time(block[0].start)}"
    if len({bid.limit_eur_mwh for bid in block}) > 1:
        yield f"{name} has more than one limit price"
    if max(bid.volume_mw for bid in block) > MAX_BLOCK_MW:
        yield f"{name} is larger than {MAX_BLOCK_MW} MW"
    if not may_have_gaps and any(a.end.timestamp() != b.start.timestamp() for a, b in pairwise(block)):
        yield f"{name} has a gap, and block_gaps is false"
