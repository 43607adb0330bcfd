"""The day's decision: the best schedule, unless a loss is too likely."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from bessbid.settings import Asset
from bessbid.trading import optimiser
from bessbid.trading.envelope import Envelope
from bessbid.trading.orders import Limits, break_even_limits, price_taking_limits, to_bids
from bessbid.trading.outlook import day_random
from bessbid.trading.records import Decision, Forecast
from bessbid.trading.schedule import Schedule
from bessbid.trading.stop_rule import loss_probability, may_trade
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble


@dataclass(frozen=True)
class Proposal:
    """A schedule before the stop rule. `shortfall` is the share of scenarios in which it does not cover its costs."""

    schedule: Schedule
    limits: Limits | None
    shortfall: float
    expected_profit_eur: float


def best_schedule(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> tuple[Schedule, FloatArray]:
    """The schedule, and its profit in each scenario if it runs."""
    if asset.order == "fixed" and asset.objective == "paper" and optimiser.trades_one_pair(envelope):
        return optimiser.highest_median(envelope, ensemble)
    scenarios = ensemble.whole_days(day_random(asset, day)) if ensemble.independent else ensemble.members
    if asset.order == "linked":
        schedule = optimiser.best_option(envelope, scenarios)
    elif asset.objective == "cvar":
        schedule = optimiser.highest_cvar(envelope, scenarios, asset.cvar_tail, asset.cvar_weight)
    else:
        schedule = optimiser.highest_expected(envelope, scenarios)
    return schedule, schedule.profit_eur(scenarios)


def propose(asset: Asset, ensemble: Ensemble | None, day: date) -> Proposal | None:
    if ensemble is None:
        return None
    schedule, profit_eur = best_schedule(asset, Envelope.of(asset, day, asset.minutes(day)), ensemble, day)
    if asset.order == "fixed":
        return Proposal(schedule, price_taking_limits(day), loss_probability(profit_eur), float(profit_eur.mean()))
    limits = break_even_limits(schedule, ensemble.members.mean(axis=0), day)
    return Proposal(schedule, limits, loss_probability(profit_eur), float(np.maximum(profit_eur, 0).mean()))


def decide(asset: Asset, forecast: Forecast, proposal: Proposal | None, limit: float) -> Decision:
    """`limit` is the stop rule's: the asset's own, or what `auto` came to."""
    day = forecast.view.day
    if proposal is None:
        return Decision(asset, day, "stop", "no_forecast", f"No forecast could be made: {forecast.failure}.")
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
