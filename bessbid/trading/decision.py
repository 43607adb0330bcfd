"""The day's decision: the best schedule, unless a loss is too likely."""

from bessbid.settings import Asset
from bessbid.trading.orders import to_bids
from bessbid.trading.records import Decision, Forecast
from bessbid.trading.schedule import best_schedule
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble


def loss_probability(profit_eur: FloatArray) -> float:
    """Share of scenarios that lose money."""
    return float((profit_eur < 0).mean())


def may_trade(probability: float | FloatArray, limit: float) -> bool | FloatArray:
    """The paper's stop rule. A limit of 1 always trades."""
    return (probability < limit) | (limit >= 1)


def decide(asset: Asset, forecast: Forecast, ensemble: Ensemble | None) -> Decision:
    day = forecast.view.day
    if ensemble is None:
        return Decision(asset, day, "stop", "no_forecast", f"No forecast could be made: {forecast.failure}.")
    schedule, profit_eur = best_schedule(ensemble, asset)
    risk, expected, limit = loss_probability(profit_eur), float(profit_eur.mean()), asset.max_loss_probability
    chance = f"The best schedule loses money in {risk:.1%} of the scenarios"
    if not may_trade(risk, limit):
        reason = f"{chance}, which reaches the limit of {limit:.1%}."
        return Decision(asset, day, "stop", "loss_too_likely", reason, risk, expected)
    reason = f"{chance}, within the limit of {limit:.1%}."
    bids = to_bids(schedule, asset.zone, day)
    return Decision(asset, day, "trade", "within_risk", reason, risk, expected, bids, schedule.cost_eur)
