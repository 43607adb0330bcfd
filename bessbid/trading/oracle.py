"""The Oracle: the most that a battery could have earned, had it known the prices."""

from bessbid.settings import Battery
from bessbid.trading.schedule import best_schedule
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble


def oracle_profit_eur(prices: FloatArray, battery: Battery) -> float:
    """`prices` are the day's real hours. The Oracle stays idle rather than lose."""
    _, profit_eur = best_schedule(Ensemble(prices[None]), battery)
    return max(float(profit_eur[0]), 0.0)
