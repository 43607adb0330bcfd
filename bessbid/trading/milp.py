"""The general exact path for flows of any volume, and the referee of the faster ones: HiGHS through SciPy."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, hstack

from bessbid.errors import BessbidError
from bessbid.trading.envelope import TOLERANCE, Envelope
from bessbid.trading.rounding import nearest_steps
from forecasting.arrays import BoolArray, FloatArray

_TIME_LIMIT_SECONDS = 60  # a stop with a reason is better than a missed gate


@dataclass(frozen=True)
class Tail:
    """The CVaR part of an objective: `weight` times the mean profit over the worst `share` of the scenarios."""

    scenarios: FloatArray
    share: float
    weight: float


def best_flow(
    envelope: Envelope, prices: FloatArray, end_mwh: tuple[float, float] = (0, 0), tail: Tail | None = None
) -> FloatArray:
    """MWh into the battery in each interval, for the highest profit at these prices.

    Charging and discharging at once could pay only where burning energy does, so only those intervals get a binary.
    With a tail (Rockafellar and Uryasev 2000), scenarios join the program once they turn out to lie in it.
    """
    gain = _gain(envelope, prices)
    if tail is None:
        return _net(_solve(envelope, gain, _burning_pays(gain), end_mwh))
    gains = _gain(envelope, tail.scenarios)
    worst = int(np.ceil(tail.share * len(gains)))
    energy = _solve(envelope, gain, _burning_pays(gain), end_mwh)
    members, exclusive = np.argsort(gains @ energy)[: 2 * worst], _burning_pays(gain)
    while True:
        energy = _solve(envelope, gain, exclusive, end_mwh, (gains[members], tail.share * len(gains), tail.weight))
        profit = gains @ energy
        outsiders = np.setdiff1d(np.flatnonzero(profit < np.sort(profit[members])[worst - 1] - 1e-6), members)
        both = (energy.reshape(2, -1).min(axis=0) > TOLERANCE) & ~exclusive
        if not len(outsiders) and not both.any():
            return _net(energy)
        members, exclusive = np.append(members, outsiders[np.argsort(profit[outsiders])][:worst]), exclusive | both


def rounded_steps(envelope: Envelope, flow_mwh: FloatArray) -> FloatArray:
    """Order steps in each interval, positive to sell, as near to the flow as keeps every limit."""
    steps = nearest_steps(envelope, envelope.steps(flow_mwh), np.zeros((2, len(flow_mwh))), 1.0)
    return (envelope.least_steps if steps is None else steps).astype(np.float64)


def _gain(envelope: Envelope, prices: FloatArray) -> FloatArray:
    """EUR for each MWh charged in each interval, then for each MWh discharged: (..., 2 * interval)."""
    return np.concatenate([-envelope.charge_eur_mwh(prices), envelope.discharge_eur_mwh(prices)], axis=-1)


def _burning_pays(gain: FloatArray) -> BoolArray:
    return gain.reshape(2, -1).sum(axis=0) > 0


def _net(energy: FloatArray) -> FloatArray:
    charge, discharge = energy.reshape(2, -1)
    return np.where(np.abs(charge - discharge) > TOLERANCE, charge - discharge, 0)


def _solve(
    envelope: Envelope,
    gain: FloatArray,
    exclusive: BoolArray,
    end_mwh: tuple[float, float],
    tail: tuple[FloatArray, float, float] | None = None,
) -> FloatArray:
    """Variables: charge, discharge and state by interval; the binaries; and for a tail, its edge and the shortfalls."""
    n, binaries = len(exclusive), int(exclusive.sum())
    gains, tail_size, weight = tail or (np.zeros((0, 2 * n)), 1.0, 0.0)
    # A tail's optimum may be fractional. Where orders can balance exactly, it is held to whole units.
    whole = tail is not None and envelope.balances_exactly
    unit = envelope.unit_mwh if whole else 1.0
    most = np.concatenate(envelope.moves_mwh) / unit
    low, high = envelope.levels_mwh(end_mwh)
    extra = 1 + len(gains)

    def rows(*blocks: FloatArray) -> coo_array:
        filled = hstack([coo_array(block) for block in blocks])
        return hstack([filled, coo_array((filled.shape[0], 3 * n + binaries + extra - filled.shape[1]))])

    one, picked, none = np.eye(n), np.eye(n)[exclusive], np.zeros((binaries, n))
    limits = [
        LinearConstraint(rows(-unit * one, unit * one, one - np.eye(n, k=-1)), 0, 0),
        LinearConstraint(rows(np.full((1, n), unit)), ub=envelope.throughput_mwh),
        LinearConstraint(rows(picked, none, none, -np.diag(most[:n][exclusive])), ub=0),
        LinearConstraint(rows(none, picked, none, np.diag(most[n:][exclusive])), ub=most[n:][exclusive]),
        LinearConstraint(
            rows(unit * gains, np.zeros((len(gains), n + binaries)), -np.ones((len(gains), 1)), eye_array(len(gains))),
            lb=0,
        ),
    ]
    objective = np.concatenate(
        [(1 - weight) * unit * gain, np.zeros(n + binaries), [weight], np.full(len(gains), -weight / tail_size)]
    )
    lower = np.concatenate([np.zeros(2 * n), low, np.zeros(binaries), [-np.inf], np.zeros(len(gains))])
    upper = np.concatenate([most + 1e-9 * whole, high, np.ones(binaries), np.full(extra, np.inf)])
    integer = np.repeat([whole, False, True, False], [2 * n, n, binaries, extra])
    options = {"mip_rel_gap": 1e-9, "time_limit": _TIME_LIMIT_SECONDS}
    result = milp(-objective, integrality=integer, bounds=Bounds(lower, upper), constraints=limits, options=options)
    if not result.success:
        raise BessbidError(f"HiGHS found no best schedule ({result.message}).")
    energy = np.asarray(result.x)[: 2 * n]
    return unit * (energy.round() if whole else energy)
