"""A probabilistic forecast of one day's prices."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import FloatArray

PERCENTILES = np.arange(1, 100) / 100


@dataclass(frozen=True)
class Ensemble:
    """Equally likely prices in EUR/MWh: `members` is (member, hour).

    A member is normally one scenario for the whole day. If `independent`, each column holds its hour's 99
    percentiles instead, and any of them may meet any other hour's.
    """

    members: FloatArray
    independent: bool = False

    def quantiles(self, levels: FloatArray) -> FloatArray:
        """(level,) -> (hour, level)."""
        ordered = np.array(self.members.T, order="C")
        ordered.sort(axis=1)
        if self.independent:
            return _interpolate(ordered, np.clip(levels * 100 - 1, 0, len(PERCENTILES) - 1))
        return sorted_quantiles(ordered, levels)

    def whole_days(self, random: np.random.Generator, repeats: int = 20) -> FloatArray:
        """(scenario, hour). Independent hours have too many combinations, so they are shuffled into a sample."""
        return random.permuted(np.tile(self.members, (repeats, 1)), axis=0) if self.independent else self.members

    def pair_scenarios(self) -> tuple[FloatArray, FloatArray]:
        """Two (hour, scenario) arrays: row i of the first and row j of the second are hours i and j jointly."""
        by_hour = np.ascontiguousarray(self.members.T)
        if not self.independent:
            return by_hour, by_hour
        return np.repeat(by_hour, len(self.members), axis=1), np.tile(by_hour, len(self.members))


def sorted_quantiles(ordered: FloatArray, levels: FloatArray) -> FloatArray:
    """NumPy's default quantiles, of rows that are already sorted: (..., member) -> (..., level)."""
    return _interpolate(ordered, levels * (ordered.shape[-1] - 1))


def _interpolate(ordered: FloatArray, positions: FloatArray) -> FloatArray:
    below = positions.astype(np.int64)
    lower, upper = ordered[..., below], ordered[..., np.minimum(below + 1, ordered.shape[-1] - 1)]
    return lower + (positions - below) * (upper - lower)
