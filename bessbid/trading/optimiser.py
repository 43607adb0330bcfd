"""The best schedule for an objective, in volumes that the auction accepts, and the Oracle's profit.

SciPy is slow to import, and the common batteries never need it, so `milp` is imported where it is used.
"""

import numpy as np

from bessbid.trading.best_pair import best_pair
from bessbid.trading.envelope import STEP_MW, TOLERANCE, Envelope
from bessbid.trading.lattice import best_flow_by_units
from bessbid.trading.schedule import Schedule
from bessbid.trading.slopes import best_flow_by_slopes
from bessbid.trading.tail import Mix, best_mixed_steps
from bessbid.trading.whole_steps import best_steps
from forecasting.arrays import FloatArray, IntArray
from forecasting.ensemble import Ensemble

_LINKED_ROUNDS = 4
_WIDE_SPREAD_QUANTILE = 0.9  # of the scenarios' widest rise from one interval to a later one
_ORACLE_NODES = 3000
"""The most nodes to branch on before HiGHS takes over. They take about as long as importing SciPy."""


def trades_one_pair(envelope: Envelope) -> bool:
    """The paper's kind of battery starts empty, fills in an hour with whole orders, and cycles once."""
    limits = (envelope.max_charge_mwh, envelope.max_discharge_mwh, envelope.highest_mwh, envelope.throughput_mwh)
    is_plain = envelope.minutes == 60 and envelope.balances_exactly
    return is_plain and all(abs(limit - envelope.battery.usable_mwh) < TOLERANCE for limit in limits)


def highest_median(envelope: Envelope, ensemble: Ensemble) -> tuple[Schedule, FloatArray]:
    """The paper's choice: the pair of hours with the highest median profit, and its profit in each scenario."""
    battery, hours = envelope.battery, np.flatnonzero(envelope.available)
    first, second = ensemble.pair_scenarios()
    flow = np.zeros(len(first))
    if len(hours) < 2:
        return _to_schedule(envelope, envelope.steps(flow)), np.zeros(1)
    candidates = (first, second) if len(hours) == len(first) else (first[hours], second[hours])
    charge, discharge = hours[list(best_pair(*candidates, 1 / battery.charge_efficiency, battery.discharge_efficiency))]
    flow[[charge, discharge]] = battery.usable_mwh, -battery.usable_mwh
    schedule = _to_schedule(envelope, envelope.steps(flow))
    cash_eur = schedule.net_mw[discharge] * second[discharge] + schedule.net_mw[charge] * first[charge]
    return schedule, cash_eur - schedule.cost_eur


def highest_expected(envelope: Envelope, scenarios: FloatArray) -> Schedule:
    """Profit is linear in the prices, so the mean scenario settles it."""
    prices = scenarios.mean(axis=0)
    if envelope.balances_exactly and (flow := best_flow_by_units(envelope, prices)) is not None:
        return _to_schedule(envelope, envelope.steps(flow))
    steps = best_steps(envelope, prices)
    return _to_schedule(envelope, envelope.least_steps if steps is None else steps)


def highest_cvar(envelope: Envelope, scenarios: FloatArray, share: float, weight: float) -> Schedule:
    """The highest mix of the expected profit and, by `weight`, the mean of the worst `share` of the scenarios.

    A battery of up to 1 MWh whose steps balance exactly goes to HiGHS, which holds it to whole units. So on hours the
    paper's battery trades all that it holds or nothing, as it does under the other objectives.
    """
    if not (envelope.balances_exactly and envelope.battery.usable_mwh <= 1):
        return _to_schedule(envelope, best_mixed_steps(Mix(envelope, scenarios, share, weight)))
    from bessbid.trading import milp

    flow = milp.best_flow(envelope, scenarios.mean(axis=0), tail=milp.Tail(scenarios, share, weight))
    return _to_schedule(envelope, envelope.steps(flow))


def best_option(envelope: Envelope, scenarios: FloatArray) -> Schedule:
    """For a linked order, which runs only when it pays: a high mean of the profit floored at zero.

    That mean is not linear. This climbs to a local best, by fitting the schedule to the scenarios in which it pays.
    """
    schedule = highest_expected(envelope, scenarios)
    if not _is_a_cycle(schedule):  # nothing pays on average, so start from the scenarios with the widest spread
        spread = (scenarios - np.minimum.accumulate(scenarios, axis=1)).max(axis=1)
        schedule = highest_expected(envelope, scenarios[spread >= np.quantile(spread, _WIDE_SPREAD_QUANTILE)])
    if not _is_a_cycle(schedule):
        schedule = highest_expected(envelope, scenarios[[spread.argmax()]])
    for _ in range(_LINKED_ROUNDS):
        profit_eur = schedule.profit_eur(scenarios)
        if not (profit_eur > 0).any():
            break
        fitted = highest_expected(envelope, scenarios[profit_eur > 0])
        if not _is_a_cycle(fitted) or fitted.profit_eur(scenarios).clip(0).mean() <= profit_eur.clip(0).mean():
            break
        schedule = fitted
    return schedule


def oracle_profit_eur(envelope: Envelope, prices: FloatArray, run_mw: FloatArray | None = None) -> float:
    """The most that could have been earned with the prices known, in any volumes. No bids can beat it.

    Given what was run, it ends the day on the same charge, so that neither gains by leaving less for tomorrow.
    """
    if run_mw is not None and not (envelope.balances_exactly and abs(envelope.flow_mwh(run_mw).sum()) < TOLERANCE):
        envelope = envelope.ending_like(run_mw / STEP_MW)
    end_mwh = envelope.end_of_day_mwh
    if end_mwh == (0, 0) and (flow := best_flow_by_units(envelope, prices)) is not None:
        return envelope.profit_eur(flow, prices)
    flow, is_proven = best_flow_by_slopes(envelope, prices, end_mwh, _ORACLE_NODES)
    if not is_proven:
        from bessbid.trading import milp

        flow = milp.best_flow(envelope, prices, end_mwh)
    return envelope.profit_eur(flow, prices)


def _is_a_cycle(schedule: Schedule) -> bool:
    return bool(schedule.net_mw.min() < 0 < schedule.net_mw.max())


def _to_schedule(envelope: Envelope, steps: FloatArray | IntArray) -> Schedule:
    return Schedule.of(envelope.battery, envelope.minutes, (steps.round() * STEP_MW).round(1) + 0.0)
