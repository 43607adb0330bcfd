"""The day's decision: the best schedule, unless a loss is too likely."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from bessbid.settings import Asset
from bessbid.trading import optimiser
from bessbid.trading.envelope import Envelope
from bessbid.trading.orders import Limits, break_even_limits, price_taking_limits, to_bids
from bessbid.trading.outlook import day_random
from bessbid.trading.pairs import best_pairs
from bessbid.trading.records import Decision, Forecast
from bessbid.trading.schedule import Schedule
from bessbid.trading.stop_rule import loss_probability, may_trade
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble


@dataclass(frozen=True)
class Pair:
    """A buy block tied to a sell block. `acceptance` is the share of scenarios in which they cover their costs."""

    schedule: Schedule
    limits: Limits
    acceptance: float
    expected_profit_eur: float


@dataclass(frozen=True)
class Proposal:
    """A schedule before the stop rule. `shortfall` is the share of scenarios in which it does not cover its costs.

    If the battery `splits_into_pairs`, the schedule is the sum of the `pairs`, the limits are theirs alone, and it
    falls short where none of them covers its costs.
    """

    schedule: Schedule
    limits: Limits | None
    shortfall: float
    expected_profit_eur: float
    pairs: tuple[Pair, ...] = ()


def best_schedule(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> tuple[Schedule, FloatArray]:
    """The schedule, and its profit in each scenario if it runs."""
    if asset.order == "fixed" and asset.objective == "paper" and optimiser.trades_one_pair(envelope):
        return optimiser.highest_median(envelope, ensemble)
    scenarios = whole_days(asset, ensemble, day)
    if asset.splits_into_pairs:
        schedule = propose_pairs(asset, envelope, scenarios, day)[0].schedule
    elif asset.order == "linked":
        schedule = optimiser.best_option(envelope, scenarios)
    elif asset.objective == "cvar":
        schedule = optimiser.highest_cvar(envelope, scenarios, asset.cvar_tail, asset.cvar_weight)
    else:
        schedule = optimiser.highest_expected(envelope, scenarios)
    return schedule, schedule.profit_eur(scenarios)


def whole_days(asset: Asset, ensemble: Ensemble, day: date) -> FloatArray:
    return ensemble.whole_days(day_random(asset, day)) if ensemble.independent else ensemble.members


def propose_pairs(asset: Asset, envelope: Envelope, scenarios: FloatArray, day: date) -> tuple[Proposal, FloatArray]:
    """The proposal, and its profit in each scenario if each pair runs only where it covers its costs."""
    pairs, net_mw = [], np.zeros(scenarios.shape[1])
    earned_eur, all_rejected = np.zeros(len(scenarios)), np.ones(len(scenarios), dtype=bool)
    for schedule in best_pairs(envelope, scenarios, asset.pair_limit):
        if limits := break_even_limits(schedule, scenarios.mean(axis=0), day):
            profit_eur = schedule.profit_eur(scenarios)
            pairs.append(Pair(schedule, limits, 1 - loss_probability(profit_eur), float(profit_eur.clip(0).mean())))
            net_mw += schedule.net_mw
            earned_eur += profit_eur.clip(0)
            all_rejected &= profit_eur < 0
    whole = Schedule.of(asset, envelope.minutes, net_mw)
    return Proposal(whole, None, float(all_rejected.mean()), float(earned_eur.mean()), tuple(pairs)), earned_eur


def propose(asset: Asset, ensemble: Ensemble | None, day: date) -> Proposal | None:
    if ensemble is None:
        return None
    envelope = Envelope.of(asset, day, asset.minutes(day))
    if asset.splits_into_pairs:
        return propose_pairs(asset, envelope, whole_days(asset, ensemble, day), day)[0]
    schedule, profit_eur = best_schedule(asset, envelope, ensemble, day)
    if asset.order == "fixed":
        return Proposal(schedule, price_taking_limits(day), loss_probability(profit_eur), float(profit_eur.mean()))
    limits = break_even_limits(schedule, ensemble.members.mean(axis=0), day)
    return Proposal(schedule, limits, loss_probability(profit_eur), float(np.maximum(profit_eur, 0).mean()))


def decide(asset: Asset, forecast: Forecast, proposal: Proposal | None, limit: float) -> Decision:
    """`limit` is the stop rule's: the asset's own, or what `auto` came to."""
    day = forecast.view.day
    if proposal is None:
        return Decision(asset, day, "stop", "no_forecast", f"No forecast could be made: {forecast.failure}.")
    if proposal.pairs:
        return _offer_pairs(asset, day, proposal)
    schedule, risk, expected = proposal.schedule, proposal.shortfall, proposal.expected_profit_eur
    if not schedule.net_mw.any() or proposal.limits is None:
        reason = "No schedule within the battery's limits and outages is worth its costs."
        return Decision(asset, day, "stop", "nothing_pays", reason, 0.0, 0.0)
    chance = f"The best schedule loses money in {risk:.1%} of the scenarios"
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
    bids = to_bids(schedule, asset.zone, day, proposal.limits)
    return Decision(asset, day, "trade", "within_risk", reason, risk, expected, bids, schedule.cost_eur)


def _offer_pairs(asset: Asset, day: date, proposal: Proposal) -> Decision:
    by_pair = [to_bids(pair.schedule, asset.zone, day, pair.limits) for pair in proposal.pairs]
    bids = tuple(bid for each in by_pair for bid in each)
    numbers = tuple(number for number, each in enumerate(by_pair, 1) for _ in each)
    chances = ", ".join(f"pair {number} in {pair.acceptance:.1%}" for number, pair in enumerate(proposal.pairs, 1))
    reason = f"Each pair of linked blocks runs only if it covers its costs: {chances} of the scenarios."
    expected, cost = proposal.expected_profit_eur, proposal.schedule.cost_eur
    return Decision(asset, day, "trade", "within_risk", reason, 0.0, expected, bids, cost, numbers)
