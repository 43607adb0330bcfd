"""The best orders for a day, with their risk, before the stop rule."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bessbid.settings import Asset
from bessbid.trading import optimiser
from bessbid.trading.envelope import Envelope
from bessbid.trading.exclusive.menus import Rules
from bessbid.trading.exclusive.search import best_cautious_choices, best_choices
from bessbid.trading.orders import Limits, break_even_limits, price_taking_limits
from bessbid.trading.outlook import day_random
from bessbid.trading.pairs import best_pairs
from bessbid.trading.records import Start
from bessbid.trading.schedule import Choices, Schedule
from bessbid.trading.stop_rule import loss_probability
from bessbid.trading.tail import Mix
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
    With `groups`, the schedule has the likeliest block of each, and the figures are the whole offer's. Each group is
    (block, interval) in MW, and its `chances`, (block,), are those of being the best. `if_fixed` is what an `exclusive`
    battery would propose with fixed orders.
    """

    schedule: Schedule
    limits: Limits | None
    shortfall: float
    expected_profit_eur: float
    pairs: tuple[Pair, ...] = ()
    start: Start | None = None
    restoring: "Proposal | None" = None
    groups: tuple[FloatArray, ...] = ()
    chances: tuple[FloatArray, ...] = ()
    if_fixed: "Proposal | None" = None

    @property
    def at_stake(self) -> Choices:
        """What the stop rule decides on."""
        own, least = self.schedule, self.restoring.schedule if self.restoring else None
        if least is not None:
            own = Schedule(own.minutes, own.net_mw - least.net_mw, own.cost_eur - least.cost_eur)
        return Choices(own, self.groups)


def envelope_of(asset: Asset, day: date, start_soc: float | None = None) -> Envelope:
    """Restoring the charge takes fixed orders, so a linked battery within `SAME_SOC` of its aim need not do it."""
    return Envelope.of(asset, day, asset.minutes(day), start_soc, may_rest=asset.order == "linked")


def best_schedule(asset: Asset, envelope: Envelope, ensemble: Ensemble, day: date) -> tuple[Schedule, FloatArray]:
    """The schedule, and its profit in each scenario if it runs. Groups are left aside."""
    if asset.order != "linked" and asset.objective == "paper" and optimiser.trades_one_pair(envelope):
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
    """The `scenarios` that the optimisers take: (scenario, interval) in EUR/MWh."""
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
    proposal = replace((_restoring if envelope.must_trade else _free)(asset, envelope, ensemble, day), start=start)
    return (
        _with_groups(asset, envelope, whole_days(asset, ensemble, day), proposal)
        if asset.order == "exclusive"
        else proposal
    )


def _with_groups(asset: Asset, envelope: Envelope, scenarios: FloatArray, fixed: Proposal) -> Proposal:
    """The fixed orders stand unless groups do better."""
    rules, is_cautious = Rules(asset.group_limit, asset.max_blocks, bool(asset.block_gaps)), asset.objective == "cvar"
    mix, choices = Mix(envelope, scenarios, asset.cvar_tail, asset.cvar_weight * is_cautious), None
    if rules.groups:
        choices = best_cautious_choices(mix, rules) if is_cautious else best_choices(envelope, scenarios, rules)
    if choices is None or mix.value_eur(profit_eur := choices.profit_eur(scenarios)) <= mix.value_eur(
        fixed.schedule.profit_eur(scenarios)
    ):
        return replace(fixed, if_fixed=fixed)
    least_eur = fixed.restoring.schedule.profit_eur(scenarios) if fixed.restoring else 0
    return replace(
        fixed,
        schedule=choices.likeliest,
        shortfall=loss_probability(profit_eur - least_eur),
        expected_profit_eur=float(profit_eur.mean()),
        groups=choices.groups,
        chances=tuple(choices.chances(scenarios)),
        if_fixed=fixed,
    )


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
    if asset.order != "linked":
        return Proposal(schedule, price_taking_limits(day), loss_probability(profit_eur), float(profit_eur.mean()))
    limits = break_even_limits(schedule, ensemble.members.mean(axis=0), day)
    return Proposal(schedule, limits, loss_probability(profit_eur), float(np.maximum(profit_eur, 0).mean()))
