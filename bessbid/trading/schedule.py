"""When a battery buys and sells, and what that earns."""

from dataclasses import dataclass

import numpy as np

from bessbid.settings import Battery
from forecasting.arrays import FloatArray


@dataclass(frozen=True)
class Schedule:
    """MW at the grid for each of a day's real intervals of `minutes`: positive sells, and negative buys."""

    minutes: int
    net_mw: FloatArray
    cost_eur: float

    @classmethod
    def of(cls, battery: Battery, minutes: int, net_mw: FloatArray) -> "Schedule":
        bought_mwh, sold_mwh = (float(np.maximum(side, 0).sum()) * minutes / 60 for side in (-net_mw, net_mw))
        return cls(minutes, net_mw, running_cost_eur(battery, bought_mwh, sold_mwh))

    def profit_eur(self, prices: FloatArray) -> FloatArray:
        """(..., interval) -> (...)."""
        active = np.flatnonzero(self.net_mw)
        return (prices[..., active] * self.net_mw[active]).sum(axis=-1) * (self.minutes / 60) - self.cost_eur


@dataclass(frozen=True)
class Choices:
    """Fixed orders and exclusive groups. A group is (block, interval) in MW, with its likeliest block first.

    `likeliest` is the whole day with those blocks. Every other block has the same energy, and so the same costs.
    """

    likeliest: Schedule
    groups: tuple[FloatArray, ...] = ()

    @property
    def fixed_mw(self) -> FloatArray:
        return (self.likeliest.net_mw - sum(each[0] for each in self.groups)).round(1) + 0.0

    def profit_eur(self, prices: FloatArray) -> FloatArray:
        """If the auction takes the best block of each group: (..., interval) -> (...)."""
        better = sum((prices @ (each - each[0]).T).max(axis=-1) for each in self.groups)
        return self.likeliest.profit_eur(prices) + better * (self.likeliest.minutes / 60)

    def chances(self, scenarios: FloatArray) -> list[FloatArray]:
        """For each group, the share of the scenarios in which each block is the best."""
        best = ((scenarios @ each.T).argmax(axis=1) for each in self.groups)
        return [np.bincount(b, minlength=len(each)) / len(b) for b, each in zip(best, self.groups, strict=True)]


def running_cost_eur(battery: Battery, bought_mwh: float, sold_mwh: float) -> float:
    """Wear and grid fees for these energies at the grid."""
    wear = battery.cost_eur_mwh * (sold_mwh / battery.discharge_efficiency)
    return wear + battery.import_fee_eur_mwh * bought_mwh + battery.export_fee_eur_mwh * sold_mwh
