"""The day's decision: the best schedule, unless a loss is too likely."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bessbid.battery.conflicts import unavoidable_breach
from bessbid.settings import Asset
from bessbid.trading import optimiser
from bessbid.trading.envelope import Envelope
from bessbid.trading.orders import Limits, break_even_limits, price_taking_limits, to_bids
from bessbid.trading.outlook import day_random
from bessbid.trading.pairs import best_pairs
from bessbid.trading.records import Decision, Forecast, Start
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

    On a day that must trade, `restoring` does no more than it must, and the schedule falls short where it earns less.
    """

    schedule: Schedule
    limits: Limits | None
    shortfall: float
    expected_profit_eur: float
    pairs: tuple[Pair, ...] = ()
    start: Start | None = None
    restoring: "Proposal | None" = None

    @property
    def at_stake(self) -> Schedule:
        """What the stop rule decides on."""
        own, least = self.schedule, self.restoring.schedule if self.restoring else None
        return own if least is None else Schedule(own.minutes, own.net_mw - least.net_mw, own.cost_eur - least.cost_eur)


def envelope_of(asset: Asset, day: date, start_soc: float | None = None) -> Envelope:
    """Linked orders cannot restore the charge, and are not given up for less than a meter can tell."""
    return Envelope.of(asset, day, asset.minutes(day), start_soc, may_rest=asset.order == "linked")


def best_schedule(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> tuple[Schedule, FloatArray]:
    """The schedule, and its profit in each scenario if it runs."""
    if asset.order == "fixed" and asset.objective == "paper" and optimiser.trades_one_pair(envelope):
        return optimiser.highest_median(envelope, ensemble)
    scenarios = whole_days(asset, ensemble, day)
    if asset.splits_into_pairs and not envelope.must_trade:
        schedule = propose_pairs(asset, envelope, scenarios, day)[0].schedule
    elif asset.order == "linked" and not envelope.must_trade:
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


def propose(asset: Asset, ensemble: Ensemble | None, day: date, start: Start | None = None) -> Proposal | None:
    """Without a `start`, the day starts where the one before should end."""
    if ensemble is None:
        return None
    start = start or Start.assumed(asset, day)
    envelope = envelope_of(asset, day, start.soc)
    return replace((_restoring if envelope.must_trade else _free)(asset, envelope, ensemble, day), start=start)


def _restoring(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> Proposal:
    schedule, profit_eur = best_schedule(asset, envelope, ensemble, day)
    scenarios, limits = whole_days(asset, ensemble, day), price_taking_limits(day)
    least = optimiser.highest_expected(envelope.only_restoring(), scenarios)
    least_eur = least.profit_eur(scenarios)
    restoring = Proposal(least, limits, 0.0, float(least_eur.mean()))
    shortfall = loss_probability(profit_eur - least_eur)
    return Proposal(schedule, limits, shortfall, float(profit_eur.mean()), restoring=restoring)


def _free(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> Proposal:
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
    if np.array_equal(proposal.schedule.net_mw, least.schedule.net_mw):
        chosen, reason = least, f"{reason} Nothing more is worth its costs."
    elif may_trade(risk, limit):
        chosen, reason = proposal, f"{reason} {chance}, within the limit of {limit:.1%}."
    else:
        chosen, reason = least, f"{reason} {chance}, which reaches the limit of {limit:.1%}."
    if asset.order == "linked":
        reason += " The auction may reject linked blocks, so these orders are fixed."
    bids = to_bids(chosen.schedule, asset.zone, day, price_taking_limits(day))
    figures = risk, chosen.expected_profit_eur, bids, chosen.schedule.cost_eur
    return Decision(
        asset, day, "trade", "restoring" if chosen is least else "within_risk", reason, *figures, must_trade=True
    )


def _trade_or_stop(asset: Asset, day: date, proposal: Proposal, limit: float) -> Decision:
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
