"""The day's decision: the best schedule, unless a loss is too likely."""

from dataclasses import replace
from datetime import date

import numpy as np

from bessbid.battery.conflicts import unavoidable_breach
from bessbid.settings import Asset
from bessbid.trading.orders import Limits, price_taking_limits, to_bids, to_groups
from bessbid.trading.proposal import Proposal, best_schedule, propose
from bessbid.trading.records import Bid, Decision, Forecast, Group, Start
from bessbid.trading.schedule import Choices
from bessbid.trading.stop_rule import may_trade

__all__ = ["Proposal", "best_schedule", "decide", "propose"]


def decide(
    asset: Asset, forecast: Forecast, proposal: Proposal | None, limit: float, limit_if_fixed: float | None = None
) -> Decision:
    """`limit` is the stop rule's: the asset's own, or what `auto` came to. Fixed orders may have come to another."""
    day = forecast.view.day
    if proposal is None:
        return Decision(asset, day, "stop", "no_forecast", f"No forecast could be made: {forecast.failure}.")
    made = _decided(asset, day, proposal, limit)
    if (fixed := proposal.if_fixed) is not None:
        trades = may_trade(fixed.shortfall, limit if limit_if_fixed is None else limit_if_fixed)
        otherwise = fixed.restoring.schedule.net_mw if fixed.restoring else 0.0 * np.abs(fixed.schedule.net_mw)
        made = replace(made, if_fixed=tuple((fixed.schedule.net_mw if trades else otherwise).tolist()))
    return made


def _decided(asset: Asset, day: date, proposal: Proposal, limit: float) -> Decision:
    if proposal.restoring is not None:
        made = _restore(asset, day, proposal, proposal.restoring, limit)
    else:
        made = _offer_pairs(asset, day, proposal) if proposal.pairs else _trade_or_stop(asset, day, proposal, limit)
    start = proposal.start or Start.assumed(asset, day)
    return replace(made, start=start, breach=unavoidable_breach(asset, day, asset.minutes(day), start.soc))


def _restore(asset: Asset, day: date, proposal: Proposal, least: Proposal, limit: float) -> Decision:
    """The stop rule may turn down what goes beyond the day's duty, but not that."""
    risk, reason = proposal.shortfall, "The battery must trade, to keep its limits or to end the day on its aim."
    chance = f"Trading more than that loses money in {risk:.1%} of the scenarios"
    if np.array_equal(proposal.schedule.net_mw, least.schedule.net_mw) and not proposal.groups:
        chosen, reason = least, f"{reason} Nothing more is worth its costs."
    elif may_trade(risk, limit):
        chosen, reason = proposal, f"{reason} {chance}, within the limit of {limit:.1%}."
    else:
        chosen, reason = least, f"{reason} {chance}, which reaches the limit of {limit:.1%}."
    if asset.order == "linked":
        reason += " The auction may reject linked blocks, so these orders are fixed."
    bids, groups = _orders(asset, day, chosen, price_taking_limits(day))
    figures = risk, chosen.expected_profit_eur, bids, chosen.schedule.cost_eur
    return Decision(
        asset,
        day,
        "trade",
        "restoring" if chosen is least else "within_risk",
        reason,
        *figures,
        must_trade=True,
        groups=groups,
    )


def _trade_or_stop(asset: Asset, day: date, proposal: Proposal, limit: float) -> Decision:
    schedule, risk, expected = proposal.schedule, proposal.shortfall, proposal.expected_profit_eur
    if not schedule.net_mw.any() or proposal.limits is None:
        reason = "No schedule within the battery's limits and outages is worth its costs."
        return Decision(asset, day, "stop", "nothing_pays", reason, 0.0, 0.0)
    chance = f"The best {'offer' if proposal.groups else 'schedule'} loses money in {risk:.1%} of the scenarios"
    if asset.order == "linked":
        risk, reason = (
            0.0,
            f"The linked blocks run only if they cover their costs, as in {1 - risk:.1%} of the scenarios.",
        )
    elif may_trade(risk, limit):
        reason = f"{chance}, within the limit of {limit:.1%}."
    else:
        return Decision(
            asset, day, "stop", "loss_too_likely", f"{chance}, which reaches the limit of {limit:.1%}.", risk, expected
        )
    bids, groups = _orders(asset, day, proposal, proposal.limits)
    return Decision(asset, day, "trade", "within_risk", reason, risk, expected, bids, schedule.cost_eur, groups=groups)


def _orders(asset: Asset, day: date, proposal: Proposal, limits: Limits) -> tuple[tuple[Bid, ...], tuple[Group, ...]]:
    choices = Choices(proposal.schedule, proposal.groups)
    bids = to_bids(replace(proposal.schedule, net_mw=choices.fixed_mw), asset.zone, day, limits)
    return bids, to_groups(choices, proposal.chances, asset.zone, day)


def _offer_pairs(asset: Asset, day: date, proposal: Proposal) -> Decision:
    by_pair = [to_bids(pair.schedule, asset.zone, day, pair.limits) for pair in proposal.pairs]
    bids = tuple(bid for each in by_pair for bid in each)
    numbers = tuple(number for number, each in enumerate(by_pair, 1) for _ in each)
    chances = ", ".join(f"pair {number} in {pair.acceptance:.1%}" for number, pair in enumerate(proposal.pairs, 1))
    reason = f"Each pair of linked blocks runs only if it covers its costs: {chances} of the scenarios."
    expected, cost = proposal.expected_profit_eur, proposal.schedule.cost_eur
    return Decision(asset, day, "trade", "within_risk", reason, 0.0, expected, bids, cost, numbers)
