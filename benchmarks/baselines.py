"""The usual way: loops of statsmodels fits and of PuLP models. The tests hold the kernels to these as well."""

import warnings
from collections.abc import Sequence

import numpy as np
import pulp
import statsmodels.api as sm
from scipy.optimize import Bounds, LinearConstraint, milp

from bessbid.trading.envelope import Envelope
from forecasting.arrays import FloatArray, IntArray
from forecasting.ensemble import PERCENTILES
from forecasting.least_squares import LeastSquares


def hourly_designs(model: LeastSquares) -> list[FloatArray]:
    """For each hour, seven weekday dummies and then the other regressors: (day, regressor)."""
    return [np.hstack([np.eye(7)[model.weekday], model.table[:, :-1, hour]]) for hour in range(model.table.shape[2])]


def ols_predict(design: FloatArray, price: FloatArray, train: IntArray, targets: IntArray) -> FloatArray:
    sample = design[train]
    keep = np.append(np.ones(7, dtype=bool), np.ptp(sample[:, 7:], axis=0) > 0)
    return design[targets][:, keep] @ sm.OLS(price[train], sample[:, keep]).fit().params


def ols_multiple_split(model: LeastSquares, samples: Sequence[int], calibrations: IntArray) -> FloatArray:
    """One `statsmodels.OLS` fit for each split, sample and hour: (member, hour)."""
    past, designs = len(model.price), hourly_designs(model)
    members = np.zeros((*calibrations.shape, len(designs)))
    for split, calibration in enumerate(calibrations):
        targets = np.append(calibration, past)
        for length in samples:
            train = np.setdiff1d(np.arange(max(past - length, 0), past), calibration)
            for hour, design in enumerate(designs):
                predicted = ols_predict(design, model.price[:, hour], train, targets)
                members[split, :, hour] += predicted[-1] + model.price[calibration, hour] - predicted[:-1]
    return members.reshape(-1, len(designs)) / len(samples)


def quantreg_lines(x: FloatArray, y: FloatArray, levels: FloatArray = PERCENTILES) -> FloatArray:
    """One `statsmodels.QuantReg` fit for each level and hour: (level, hour, intercept and slope)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it often stops at its iteration limit
        models = [sm.QuantReg(y[:, hour], np.column_stack([np.ones(len(x)), x[:, hour]])) for hour in range(x.shape[1])]
        return np.array([[model.fit(q=level).params for model in models] for level in levels])


def pulp_profit_eur(prices: FloatArray, energy_mwh: float, cycles: float) -> float:
    """One day's MILP for 1 MW, built and solved with PuLP and its own solver."""
    problem, hours = pulp.LpProblem("day", pulp.LpMaximize), range(len(prices))
    charge, discharge = ([problem.add_variable(f"{side}{hour}", 0, 1) for hour in hours] for side in "cd")
    charging = [problem.add_variable(f"m{hour}", cat="Binary") for hour in hours]
    problem += pulp.lpSum(float(prices[hour]) * (0.9 * discharge[hour] - 1.1 * charge[hour]) for hour in hours)
    state = pulp.LpAffineExpression()
    for hour in hours:
        state = state + charge[hour] - discharge[hour]
        for limit in (
            state >= 0,
            state <= energy_mwh,
            charge[hour] <= charging[hour],
            discharge[hour] <= 1 - charging[hour],
        ):
            problem += limit
    problem += state == 0
    problem += pulp.lpSum(charge) <= cycles * energy_mwh
    with warnings.catch_warnings(action="ignore"):
        problem.solve(pulp.PULP_CBC_CMD(msg=False))
    return float(pulp.value(problem.objective))


def integer_program_eur(
    envelope: Envelope, scenarios: FloatArray, share: float = 0.5, weight: float = 0.0, nodes: int = 300
) -> tuple[float, float]:
    """HiGHS on the auction's steps: the best value that it finds within so many nodes, and the bound that it proves.

    The value mixes the mean profit with that of the worst `share` by `weight`. The integers are the steps bought and
    sold so far, which branch far better than each interval's own.
    """
    count, n = scenarios.shape
    (buys, sells), (low, high) = envelope.most_steps, envelope.levels_mwh(envelope.end_of_day_mwh)
    up, down, one, none = envelope.charge_step_mwh, envelope.discharge_step_mwh, np.eye(n), np.zeros((n, n))
    change = one - np.eye(n, k=-1)
    gains = np.hstack(
        [-envelope.charge_eur_mwh(scenarios) @ change * up, envelope.discharge_eur_mwh(scenarios) @ change * down]
    )
    tail = count if weight else 0

    def rows(*blocks: np.ndarray) -> FloatArray:
        filled = np.hstack(blocks)
        return np.pad(filled, ((0, 0), (0, 3 * n + 1 + tail - filled.shape[1])))

    limits = [
        LinearConstraint(rows(change), lb=0),
        LinearConstraint(rows(none, change), lb=0),
        LinearConstraint(rows(change, none, -np.diag(buys * 1.0)), ub=0),
        LinearConstraint(rows(none, change, np.diag(sells * 1.0)), ub=sells),
        LinearConstraint(rows(up * one, -down * one), low - 1e-9, high + 1e-9),
        LinearConstraint(rows(up * one[-1:]), ub=envelope.throughput_mwh + 1e-9),
        LinearConstraint(rows(gains[:tail], np.zeros((tail, n)), -np.ones((tail, 1)), np.eye(tail)), lb=0),
    ]
    objective = np.r_[(1 - weight) * gains.mean(axis=0), np.zeros(n), weight, np.full(tail, -weight / share / count)]
    lower = np.r_[np.zeros(3 * n), -np.inf if weight else 0, np.zeros(tail)]
    upper = np.r_[np.full(2 * n, np.inf), np.ones(n), np.full(1 + tail, np.inf if weight else 0)]
    options = {"mip_rel_gap": 1e-3, "node_limit": nodes, "presolve": False}
    integers = np.arange(len(objective)) < 3 * n
    found = milp(-objective, integrality=integers, bounds=Bounds(lower, upper), constraints=limits, options=options)
    return (-np.inf, np.inf) if found.fun is None else (-found.fun, -found.mip_dual_bound)
