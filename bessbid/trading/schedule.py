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


def running_cost_eur(battery: Battery, bought_mwh: float, sold_mwh: float) -> float:
    """Wear and grid fees for these energies at the grid."""
    wear = battery.cost_eur_mwh * (sold_mwh / battery.discharge_efficiency)
    return wear + battery.import_fee_eur_mwh * bought_mwh + battery.export_fee_eur_mwh * sold_mwh
