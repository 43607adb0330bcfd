"""The paper's stop rule, and a limit for it that is learned from past days."""

import numpy as np

from forecasting.arrays import FloatArray

NEUTRAL_LIMIT = 0.5
_LIMITS = np.arange(10, 81) / 100
_BLUR = 0.04  # a day near a limit counts partly, so that no single day decides
_CAUTION = 30  # moving the limit by 0.1 must have gained 0.3 of a typical day's result


def loss_probability(profit_eur: FloatArray) -> float:
    """Share of scenarios that lose money."""
    return float((profit_eur < 0).mean())


def may_trade(probability: float | FloatArray, limit: float) -> bool | np.ndarray:
    """A limit of 1 always trades."""
    return (probability < limit) | (limit >= 1)


def learned_limit(probability: FloatArray, profit_eur: FloatArray) -> float:
    """The limit that would have earned most on past days, staying near the neutral one unless the gain is clear.

    For each past day: the loss probability of its best schedule, and what that schedule went on to earn.
    """
    if not profit_eur.any():
        return NEUTRAL_LIMIT
    traded = 1 / (1 + np.exp((probability - _LIMITS[:, None]) / _BLUR))
    gain = (traded * profit_eur).sum(axis=1) / np.abs(profit_eur).mean()
    return float(_LIMITS[np.argmax(gain - _CAUTION * (_LIMITS - NEUTRAL_LIMIT) ** 2)])
