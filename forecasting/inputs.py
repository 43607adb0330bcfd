"""What a model is given, and the ways in which that can be too little."""

from collections.abc import Mapping
from dataclasses import dataclass

from forecasting.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Inputs:
    """Consecutive days that end with the delivery day.

    Each of `series` is (day, hour), or (day, 1) for a fuel, whose row t holds the settlement of t-2. A day that is
    not known is NaN throughout. A series that does not exist in the zone is left out. `weekday` is (day,).
    """

    series: Mapping[str, FloatArray]
    weekday: IntArray


class MissingPricesError(ValueError):
    """The prices at hand cannot support a forecast."""


class ShortHistoryError(MissingPricesError):
    """Too few days to train on."""
