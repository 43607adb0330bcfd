"""All methods and strategies on one delivery day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from bessbid.market.days import clock_slots
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.settings import Battery, ForecastSettings
from bessbid.trading.envelope import Envelope
from bessbid.trading.model_inputs import checked_inputs
from bessbid.trading.optimiser import highest_median, oracle_profit_eur
from bessbid.trading.outlook import day_random, hourly_ensemble, on_real_intervals
from bessbid.trading.stop_rule import loss_probability
from forecasting import scores
from forecasting.arrays import BoolArray, FloatArray
from forecasting.arx import build_arx
from forecasting.ensemble import Ensemble, sorted_quantiles
from forecasting.historical import fitted_values
from forecasting.inputs import MissingPricesError
from forecasting.joint_scores import energy_score, energy_score_l1, variogram_score
from forecasting.methods import METHODS

COSTS_EUR = (0, 40)  # for each day that trades
RANDOM_METHODS = ("ms", "ms-ave")
_FIXED_HOURS = (3, 19)  # the paper's hours 4 and 20, which it counts from 1
_BATTERY = Battery()

Scores = dict[str, float]


@dataclass(frozen=True)
class Trade:
    """A strategy's schedule: what it earns before the cost, and at each cost how likely a loss was thought to be."""

    gross_eur: float
    risk: tuple[float, ...]


@dataclass(frozen=True)
class DayResult:
    """`scores[target][method]`, for the targets `price`, `fixed` and `all_pairs`. `covered` is by real hour."""

    day: date
    scores: dict[str, dict[str, Scores]]
    covered: dict[str, BoolArray]
    trades: dict[str, Trade]
    reseeded: dict[tuple[str, int], tuple[float, Trade]]
    """(method, seed) -> (price CRPS, trade)"""
    missing_inputs: tuple[str, ...]


def study_day(history: History, settings: ForecastSettings, day: date, seeds: int) -> DayResult | None:
    """None if the day cannot be forecast or lacks its own prices."""
    prices = history.timelines[PRICE].latest_means(day, 60)
    if np.isnan(prices).any():
        return None
    try:
        model, missing = build_arx(checked_inputs(history, settings, View.simulated(day, settings.information))[0])
    except MissingPricesError:
        return None
    envelope = Envelope.of(_BATTERY, day, 60)

    def ensemble_with(**changes: object) -> Ensemble:
        return on_real_intervals(hourly_ensemble(model, settings.model_copy(update=changes), day), day)

    fixed = tuple(clock_slots(day, 60).index(hour) for hour in _FIXED_HOURS)
    point = _trade(envelope, on_real_intervals(Ensemble(fitted_values(model)[-1:]), day), prices)
    never = (0.0,) * len(COSTS_EUR)
    best_eur = oracle_profit_eur(envelope, prices)
    trades = {
        "oracle": Trade(best_eur, tuple(float(best_eur <= cost) for cost in COSTS_EUR)),
        "naive": Trade(
            float(envelope.discharge_eur_mwh(prices)[fixed[1]] - envelope.charge_eur_mwh(prices)[fixed[0]]), never
        ),
        "arx": Trade(point.gross_eur, never),
        "arx-s": point,
    }
    result = DayResult(day, {"price": {}, "fixed": {}, "all_pairs": {}}, {}, trades, {}, missing)
    for method in METHODS:
        ensemble = ensemble_with(method=method)
        quantiles = ensemble.quantiles(scores.LEVELS)
        result.covered[method] = scores.covered_95(quantiles, prices)
        result.scores["price"][method] = _quantile_scores(quantiles, prices) | {
            "energy_score": energy_score_l1(ensemble.members, prices),
            "energy_score_euclidean": energy_score(ensemble.whole_days(day_random(settings, day)), prices),
            "variogram_score": variogram_score(ensemble, prices),
        }
        result.scores["fixed"][method], result.scores["all_pairs"][method] = _profit_scores(
            envelope, ensemble, prices, fixed
        )
        trades[method] = _trade(envelope, ensemble, prices)
    for method in RANDOM_METHODS:
        result.reseeded[method, settings.seed] = result.scores["price"][method]["crps"], trades[method]
        for seed in range(settings.seed + 1, settings.seed + seeds):
            ensemble = ensemble_with(method=method, seed=seed)
            crps = float(scores.crps(ensemble.quantiles(scores.LEVELS), prices).mean())
            result.reseeded[method, seed] = crps, _trade(envelope, ensemble, prices)
    return result


def _trade(envelope: Envelope, ensemble: Ensemble, prices: FloatArray) -> Trade:
    """The cost is the same for every pair, so it changes the risk and not the choice."""
    schedule, profit_eur = highest_median(envelope, ensemble)
    return Trade(float(schedule.profit_eur(prices)), tuple(loss_probability(profit_eur - cost) for cost in COSTS_EUR))


def _quantile_scores(quantiles: FloatArray, observed: FloatArray) -> Scores:
    measures = {"picp_95": scores.covered_95, "crps": scores.crps, "crps_tails": scores.crps_tails}
    return {name: float(measure(quantiles, observed).mean()) for name, measure in measures.items()}


def _profit_scores(
    envelope: Envelope, ensemble: Ensemble, prices: FloatArray, fixed: tuple[int, ...]
) -> tuple[Scores, Scores]:
    """For the fixed pair of hours, and over all pairs."""
    first, second = ensemble.pair_scenarios()
    bought, sold = envelope.charge_eur_mwh(first), envelope.discharge_eur_mwh(second)
    by_charge = []
    for hour in range(len(prices) - 1):  # an hour at a time, to stay in the processor's cache
        profit_eur = sold[hour + 1 :] - bought[hour]
        profit_eur.sort(axis=1)
        by_charge.append(sorted_quantiles(profit_eur, scores.LEVELS))
    quantiles = np.concatenate(by_charge)
    charge, discharge = np.triu_indices(len(prices), k=1)
    observed = envelope.discharge_eur_mwh(prices[discharge]) - envelope.charge_eur_mwh(prices[charge])
    is_fixed = (charge == fixed[0]) & (discharge == fixed[1])
    return _quantile_scores(quantiles[is_fixed], observed[is_fixed]), _quantile_scores(quantiles, observed)
