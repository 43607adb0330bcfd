"""All of a battery's limits on one day, interval by interval."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from bessbid.battery.datasheet import Battery
from bessbid.battery.periods import Limit
from bessbid.market.days import DAY, midnight
from bessbid.market.limits import VOLUME_STEP_MW
from forecasting.arrays import FloatArray

STEP_MW = float(VOLUME_STEP_MW)
TOLERANCE = 1e-7
_QUARTER_SECONDS = 900


@dataclass(frozen=True)
class DayLimits:
    """Power is (interval,) at the grid. Stored energy is (edge,), from one midnight to the next.

    Where limits conflict, a power is negative or the lowest energy above the highest.
    """

    battery: Battery
    minutes: int
    import_mw: FloatArray
    export_mw: FloatArray
    lowest_mwh: FloatArray
    highest_mwh: FloatArray

    @property
    def step_mwh(self) -> tuple[float, float]:
        """What the smallest purchase stores, and what the smallest sale releases."""
        at_the_grid = STEP_MW * self.minutes / 60
        return at_the_grid * self.battery.charge_efficiency, at_the_grid / self.battery.discharge_efficiency

    @property
    def moves_mwh(self) -> tuple[FloatArray, FloatArray]:
        """How far whole order steps can raise the stored energy in each interval, and lower it."""
        up, down = (np.floor(mw.clip(0) / STEP_MW + TOLERANCE) for mw in (self.import_mw, self.export_mw))
        return up * self.step_mwh[0], down * self.step_mwh[1]


def limits_on(battery: Battery, day: date, minutes: int) -> DayLimits:
    """The tightest limit holds, and reserves come on top of it. An interval that a period touches is wholly in it."""
    if not (battery.limits or battery.outages):
        ones = np.ones((midnight(day + DAY) - midnight(day)) // 60 // minutes + 1)
        lowest, highest = (ones * (soc * battery.energy_mwh) for soc in (battery.min_soc, battery.max_soc))
        return DayLimits(battery, minutes, ones[1:] * battery.import_mw, ones[1:] * battery.export_mw, lowest, highest)
    # One quarter hour more at each end, since the periods on both sides of midnight bind the charge at midnight.
    edges = np.arange(midnight(day) - _QUARTER_SECONDS, midnight(day + DAY) + 2 * _QUARTER_SECONDS, _QUARTER_SECONDS)
    # `caps` and `held` are (quarter hour, 4), with the columns of `_caps`.
    own = [battery.import_mw, battery.export_mw, -battery.min_soc, battery.max_soc]
    caps, held = np.tile(own, (len(edges) - 1, 1)).astype(float), np.zeros((len(edges) - 1, 4))
    at_edges = np.full((len(edges), 2), np.inf)
    for outage in battery.outages:
        caps[(edges[:-1] < outage.end.timestamp()) & (edges[1:] > outage.start.timestamp()), :2] = 0
    for limit in battery.limits:
        for start, end in limit.spans(day, day):
            within = (edges[:-1] < end) & (edges[1:] > start)
            caps[within] = np.minimum(caps[within], _caps(limit))
            held[within] += _held_back(battery, limit)
            at_edges[edges == start] = np.minimum(
                at_edges[edges == start], _caps(limit)[2:] if start == end else np.inf
            )
    free, quarters = caps - held, minutes // 15
    soc = np.minimum(np.minimum(free[:-1, 2:], free[1:, 2:]), at_edges[1:-1])
    reach = np.lib.stride_tricks.sliding_window_view(
        np.pad(soc, ((quarters - 1, quarters - 1), (0, 0)), "edge"), 2 * quarters - 1, axis=0
    )
    mw, mwh = free[1:-1, :2].reshape(-1, quarters, 2).min(axis=1), reach[::quarters].min(axis=2) * battery.energy_mwh
    return DayLimits(battery, minutes, mw[:, 0], mw[:, 1], 0.0 - mwh[:, 0], mwh[:, 1])


def _caps(limit: Limit) -> list[float]:
    """On import, export, the negated state of charge and the state of charge, so that less is always tighter."""
    floor = None if limit.min_soc is None else -limit.min_soc
    return [
        np.inf if each is None else each for each in (limit.max_import_mw, limit.max_export_mw, floor, limit.max_soc)
    ]


def _held_back(battery: Battery, limit: Limit) -> list[float]:
    """What reserves take of those four. Losses count where they work against the battery."""
    fcr, up, down = limit.fcr_mw or 0, limit.afrr_up_mw or 0, limit.afrr_down_mw or 0
    mw = [fcr * battery.fcr_power_factor + afrr * battery.afrr_power_factor for afrr in (down, up)]
    up_mwh, down_mwh = ((fcr * battery.fcr_minutes + afrr * battery.afrr_minutes) / 60 for afrr in (up, down))
    return [*mw, up_mwh / battery.discharge_efficiency / battery.energy_mwh, down_mwh / battery.energy_mwh]
