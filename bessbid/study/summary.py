"""From the days' results to the study's tables."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from statsmodels.stats.multitest import multipletests

from bessbid.market.days import clock_slots
from bessbid.study.one_day import COSTS_EUR, RANDOM_METHODS, DayResult, Trade
from bessbid.trading.stop_rule import may_trade
from forecasting.arrays import BoolArray, FloatArray
from forecasting.methods import METHODS
from forecasting.significance import diebold_mariano_p_value, kupiec_p_value, ratio_interval

LIMITS = tuple(tenths / 10 for tenths in range(1, 11))
FIXED_LIMIT = 0.4
"""Tests and the spread over seeds use the default stop rule, because a limit picked in hindsight would bias them."""

Table = dict[str, Any]


def summarise(days: Sequence[DayResult], seed: int) -> Table:
    price = _mean_scores(days, "price")
    return {
        "days": len(days),
        "missing_inputs": dict(Counter(name for day in days for name in day.missing_inputs)),
        "price": {method: price[method] | {"kupiec": _kupiec_share(days, method)} for method in METHODS},
        "profit": {target: _mean_scores(days, target) for target in ("fixed", "all_pairs")},
        "q_is_hindsight": True,
        "trading": {
            str(cost): {strategy: _strategy(days, strategy, cost, seed) for strategy in days[0].trades}
            for cost in COSTS_EUR
        },
        "diebold_mariano": _tests(days),
        "seeds": {method: _by_seed(days, method) for method in RANDOM_METHODS},
    }


def _mean_scores(days: Sequence[DayResult], target: str) -> Table:
    return {
        method: {name: float(_daily_score(days, target, method, name).mean()) for name in names}
        for method, names in days[0].scores[target].items()
    }


def _daily_score(days: Sequence[DayResult], target: str, method: str, name: str) -> FloatArray:
    return np.array([day.scores[target][method][name] for day in days])


def _kupiec_share(days: Sequence[DayResult], method: str) -> float:
    """The share of the 24 hours whose coverage the test does not reject at 5%."""
    hours = np.concatenate([clock_slots(day.day, 60) for day in days])
    misses = np.bincount(hours, ~np.concatenate([day.covered[method] for day in days])).astype(float)
    trials = np.bincount(hours).astype(float)
    return float((kupiec_p_value(misses[trials > 0], trials[trials > 0]) >= 0.05).mean())


def _outcomes(trades: Sequence[Trade], cost: int, limit: float) -> tuple[FloatArray, BoolArray]:
    """Each day's profit, and whether it traded."""
    traded = np.asarray(may_trade(np.array([trade.risk[COSTS_EUR.index(cost)] for trade in trades]), limit))
    return np.where(traded, np.array([trade.gross_eur for trade in trades]) - cost, 0.0), traded


def _profit(days: Sequence[DayResult], strategy: str, cost: int, limit: float = FIXED_LIMIT) -> FloatArray:
    return _outcomes([day.trades[strategy] for day in days], cost, limit)[0]


def _figures(trades: Sequence[Trade], cost: int, limit: float, oracle_eur: FloatArray) -> Table:
    profit_eur, traded = _outcomes(trades, cost, limit)
    return {
        "trade_share": float(traded.mean()),
        "profit_eur": float(profit_eur.sum()),
        "capture": float(profit_eur.sum() / oracle_eur.sum()) if oracle_eur.any() else None,
        "var_5_eur": float(np.quantile(profit_eur[traded], 0.05)) if traded.any() else None,
    }


def _strategy(days: Sequence[DayResult], strategy: str, cost: int, seed: int) -> Table:
    """A method is shown at the q from 0.1 to 0.9 that earned most. The other strategies' risk is 0 or 1."""
    trades, oracle_eur = [day.trades[strategy] for day in days], _profit(days, "oracle", cost)
    row: Table = {"q": None, **_figures(trades, cost, FIXED_LIMIT, oracle_eur)}
    if strategy in METHODS:
        by_q = [{"q": limit, **_figures(trades, cost, limit, oracle_eur)} for limit in LIMITS]
        row = max(by_q[:-1], key=lambda each: each["profit_eur"]) | {"by_q": by_q}
    return row | {
        "capture_95": ratio_interval(_profit(days, strategy, cost, row["q"] or FIXED_LIMIT), oracle_eur, seed)
    }


def _tests(days: Sequence[DayResult]) -> Table:
    """Every two contenders on each measure. Holm's correction is over all the pairs of a measure."""
    measures = {
        f"{target}_{name}": {method: _daily_score(days, target, method, name) for method in METHODS}
        for target, name in (("price", "crps"), ("price", "crps_tails"), ("all_pairs", "crps"))
    }
    for cost in COSTS_EUR:
        measures[f"profit_cost_{cost}"] = {strategy: _profit(days, strategy, cost) for strategy in ("arx-s", *METHODS)}
    return {measure: _pairwise(daily) for measure, daily in measures.items()}


def _pairwise(daily: dict[str, FloatArray]) -> list[Table]:
    rows: list[Table] = []
    for first, second in combinations(daily, 2):
        difference = daily[first] - daily[second]
        p_value = diebold_mariano_p_value(difference)
        rows.append({"first": first, "second": second, "mean_difference": float(difference.mean()), "p_value": p_value})
    p_values = [row["p_value"] for row in rows]
    corrected = p_values if None in p_values else multipletests(p_values, method="holm")[1].tolist()
    return [row | {"p_value_holm": each} for row, each in zip(rows, corrected, strict=True)]


def _by_seed(days: Sequence[DayResult], method: str) -> list[Table]:
    rows = []
    for seed in (seed for name, seed in days[0].reseeded if name == method):
        crps, trades = zip(*(day.reseeded[method, seed] for day in days), strict=True)
        captures = {
            f"capture_cost_{cost}": _figures(trades, cost, FIXED_LIMIT, _profit(days, "oracle", cost))["capture"]
            for cost in COSTS_EUR
        }
        rows.append({"seed": seed, "crps": float(np.mean(crps)), **captures})
    return rows
