"""The best schedule for an objective, in volumes that the auction accepts, and the Oracle's profit.

SciPy is slow to import, and the common batteries never need it, so `milp` is imported where it is used.
"""

import numpy as np

from bessbid.trading.best_pair import best_pair
from bessbid.trading.envelope import STEP_MW, TOLERANCE, Envelope
from bessbid.trading.lattice import best_flow_by_units
from bessbid.trading.schedule import Schedule
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble

_LINKED_ROUNDS = 4


def trades_one_pair(envelope: Envelope) -> bool:
    """Whether this is the paper's kind of battery: it starts empty, fills in an hour, and cycles once."""
    limits = (envelope.max_charge_mwh, envelope.max_discharge_mwh, envelope.highest_mwh, envelope.throughput_mwh)
    return envelope.minutes == 60 and all(abs(limit - envelope.battery.usable_mwh) < TOLERANCE for limit in limits)


def highest_median(envelope: Envelope, ensemble: Ensemble) -> tuple[Schedule, FloatArray]:
    """The paper's choice: the pair of hours with the highest median profit, and its profit in each scenario."""
    battery, hours = envelope.battery, np.flatnonzero(envelope.available)
    first, second = ensemble.pair_scenarios()
    flow = np.zeros(len(first))
    if len(hours) < 2:
        return _to_schedule(envelope, flow), np.zeros(1)
    candidates = (first, second) if len(hours) == len(first) else (first[hours], second[hours])
    charge, discharge = hours[list(best_pair(*candidates, 1 / battery.charge_efficiency, battery.discharge_efficiency))]
    flow[[charge, discharge]] = battery.usable_mwh, -battery.usable_mwh
    schedule = _to_schedule(envelope, flow)
    return schedule, schedule.net_mw[discharge] * second[discharge] + schedule.net_mw[charge] * first[
        charge
    ] - schedule.cost_eur


def highest_expected(envelope: Envelope, scenarios: FloatArray) -> Schedule:
    """Profit is linear in the prices, so the mean scenario settles it."""
    return _to_schedule(envelope, _best_flow(envelope, scenarios.mean(axis=0)))


def highest_cvar(envelope: Envelope, scenarios: FloatArray, share: float, weight: float) -> Schedule:
    """The highest mix of the expected profit and, by `weight`, the mean of the worst `share` of the scenarios."""
    from bessbid.trading import milp

    return _to_schedule(
        envelope, milp.best_flow(envelope, scenarios.mean(axis=0), tail=milp.Tail(scenarios, share, weight))
    )


def best_option(envelope: Envelope, scenarios: FloatArray) -> Schedule:
    """For a linked order, which runs only when it pays: a high mean of the profit floored at zero.

    That mean is not linear. This climbs to a local best, by fitting the schedule to the scenarios in which it pays.
    """
    schedule = highest_expected(envelope, scenarios)
    if not schedule.net_mw.any():  # nothing pays on average, so start from the scenarios with the widest spread
        spread = (scenarios - np.minimum.accumulate(scenarios, axis=1)).max(axis=1)
        schedule = highest_expected(envelope, scenarios[spread >= np.quantile(spread, 0.9)])
    if not schedule.net_mw.any():
        schedule = highest_expected(envelope, scenarios[[spread.argmax()]])
    for _ in range(_LINKED_ROUNDS):
        profit_eur = schedule.profit_eur(scenarios)
        if not (profit_eur > 0).any():
            break
        fitted = highest_expected(envelope, scenarios[profit_eur > 0])
        if fitted.profit_eur(scenarios).clip(0).mean() <= profit_eur.clip(0).mean():
            break
        schedule = fitted
    return schedule


def oracle_profit_eur(envelope: Envelope, prices: FloatArray) -> float:
    """The most that could have been earned with the prices known, before any rounding. No bids can beat it."""
    end_mwh = envelope.end_of_day_mwh
    if end_mwh[0] == 0 and (envelope.discharge_eur_mwh(prices).min() >= 0 or end_mwh[1] == 0):
        flow = _best_flow(envelope, prices)  # a leftover could be of no use
    else:
        from bessbid.trading import milp

        flow = milp.best_flow(envelope, prices, end_mwh)
    return (
        float((-flow * np.where(flow > 0, envelope.charge_eur_mwh(prices), envelope.discharge_eur_mwh(prices))).sum())
        + 0.0
    )


def _best_flow(envelope: Envelope, prices: FloatArray) -> FloatArray:
    if (flow := best_flow_by_units(envelope, prices)) is not None:
        return flow
    from bessbid.trading import milp

    return milp.best_flow(envelope, prices)


def _to_schedule(envelope: Envelope, flow_mwh: FloatArray) -> Schedule:
    steps = -flow_mwh / np.where(flow_mwh > 0, envelope.charge_step_mwh, envelope.discharge_step_mwh)
    if np.abs(steps - steps.round()).max() > 1e-6:
        from bessbid.trading import milp

        steps = milp.rounded_steps(envelope, flow_mwh)
    return Schedule.of(envelope.battery, envelope.minutes, (steps.round() * STEP_MW).round(1) + 0.0)
