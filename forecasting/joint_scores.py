"""Scores of a whole day's ensemble. Lower is better."""

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble
from forecasting.lanes import WIDTH, fill, load, new_table, sqrt, store


def energy_score_l1(members: FloatArray, observed: FloatArray) -> float:
    """The paper's energy score: the L1 score over the number of hours. (member, hour) and (hour,).

    It is a mean over hours, so it says nothing about their dependence.
    """
    _check(members, observed)
    count = len(members)
    half_spread = (2 * np.arange(count) + 1 - count) / count**2 * np.sort(members.T, axis=1)
    return float(np.abs(members - observed).mean() - half_spread.sum(axis=1).mean())


def energy_score(members: FloatArray, observed: FloatArray) -> float:
    """The Euclidean energy score (Gneiting and Raftery 2007), over all pairs of members."""
    _check(members, observed)
    error = np.linalg.norm(members - observed, axis=1).mean()
    return float(error - _sum_of_distances(np.ascontiguousarray(members, dtype=float)) / len(members) ** 2)


def variogram_score(ensemble: Ensemble, observed: FloatArray) -> float:
    """The variogram score of order 0.5 (Scheuerer and Hamill 2015), summed over ordered pairs of hours."""
    _check(ensemble.members, observed)
    return float(_variogram(*ensemble.pair_scenarios(), observed))


def _check(members: FloatArray, observed: FloatArray) -> None:
    if members.ndim != 2 or observed.shape != members.shape[1:] or not len(members):
        raise ValueError(f"Expected (member, hour) and (hour,), not {members.shape} and {observed.shape}.")


@njit(cache=True, nogil=True)
def _sum_of_distances(members: FloatArray) -> float:
    """Over unordered pairs. Each lane holds one member of a block, and all earlier members pass by it."""
    count, hours = members.shape
    whole = count - count % WIDTH
    block, sums = new_table(hours), np.zeros((1, WIDTH))
    for first in range(0, whole, WIDTH):
        for lane in range(WIDTH):
            for hour in range(hours):
                block[hour, lane] = members[first + lane, hour]
        total = fill(0.0)
        for other in range(0, first, 2):
            near, next_to_it = fill(0.0), fill(0.0)
            for hour in range(hours):
                gap = load(block, hour) - fill(members[other, hour])
                near += gap * gap
                gap = load(block, hour) - fill(members[other + 1, hour])
                next_to_it += gap * gap
            total += sqrt(near) + sqrt(next_to_it)
        store(sums, 0, load(sums, 0) + total)
    rest = 0.0  # the pairs within a block, and those of the members after the last whole block
    for member in range(count):
        for other in range(member - member % WIDTH if member < whole else 0, member):
            squares = 0.0
            for hour in range(hours):
                squares += (members[member, hour] - members[other, hour]) ** 2
            rest += np.sqrt(squares)
    return sums.sum() + rest


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _variogram(first: FloatArray, second: FloatArray, observed: FloatArray) -> float:
    score = 0.0
    for i in range(len(observed)):
        for j in range(i + 1, len(observed)):
            total = 0.0
            for scenario in range(first.shape[1]):
                total += np.sqrt(abs(first[i, scenario] - second[j, scenario]))
            score += 2 * (np.sqrt(abs(observed[i] - observed[j])) - total / first.shape[1]) ** 2
    return score
