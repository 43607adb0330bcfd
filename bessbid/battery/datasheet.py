"""A battery's own settings."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from bessbid.battery.nameplate import PAPERS_EFFICIENCIES, completed
from bessbid.battery.periods import Limit, Outage
from bessbid.validation import Settings

_ROUNDING_OF_EFFICIENCIES = 0.002


class Battery(Settings):
    """`power_mw` and `energy_mwh` are on the battery's side of the losses. The defaults are the paper's battery.

    States of charge are fractions of `energy_mwh`. A cycle charges the energy between the two limits once.
    `cost_eur_mwh` is wear, for each MWh released on the battery's side. The fees are for each MWh at the grid.
    """

    power_mw: float = Field(default=1, gt=0, le=10_000)
    energy_mwh: float = Field(default=1, gt=0, le=100_000)
    cycles: float = Field(default=1, gt=0, le=24)
    charge_efficiency: float = Field(default=PAPERS_EFFICIENCIES["charge_efficiency"], ge=0.3, le=1)
    discharge_efficiency: float = Field(default=PAPERS_EFFICIENCIES["discharge_efficiency"], ge=0.3, le=1)
    min_soc: float = Field(default=0, ge=0, lt=1)
    max_soc: float = Field(default=1, gt=0, le=1)
    midnight_soc: float | None = None
    grid_limit_mw: float | None = Field(default=None, ge=0.1)
    cost_eur_mwh: float = Field(default=0, ge=0, le=10_000)
    import_fee_eur_mwh: float = Field(default=0, ge=0, le=10_000)
    export_fee_eur_mwh: float = Field(default=0, ge=0, le=10_000)
    outages: tuple[Outage, ...] = Field(default=(), strict=False)
    max_import_mw: float | None = Field(default=None, ge=0.1, le=5000)
    max_export_mw: float | None = Field(default=None, ge=0.1, le=5000)
    round_trip_efficiency: float | None = Field(default=None, ge=0.09, le=1)
    limits: tuple[Limit, ...] = Field(default=(), strict=False)
    fcr_power_factor: float = Field(default=1.25, ge=1, le=10)
    fcr_minutes: float = Field(default=15, ge=0, le=1440)
    afrr_power_factor: float = Field(default=1, ge=1, le=10)
    afrr_minutes: float = Field(default=60, ge=0, le=1440)
    soc_max_age_hours: float = Field(default=36, gt=0, le=168)

    @model_validator(mode="before")
    @classmethod
    def _from_the_nameplate(cls, values: Any) -> Any:
        return completed(values) if isinstance(values, Mapping) else values

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError("min_soc: must be below max_soc")
        if self.midnight_soc is not None and not self.min_soc <= self.midnight_soc <= self.max_soc:
            raise ValueError("midnight_soc: must lie between min_soc and max_soc")
        both_ways = self.charge_efficiency * self.discharge_efficiency
        if abs((self.round_trip_efficiency or both_ways) - both_ways) > _ROUNDING_OF_EFFICIENCIES:
            raise ValueError(
                f"round_trip_efficiency: charge_efficiency and discharge_efficiency make it {both_ways:.4g}, "
                "so leave out it or them"
            )
        if self.power_mw * self.discharge_efficiency < 0.1 - 1e-12:
            raise ValueError("power_mw: after losses it is below the smallest order, 0.1 MW")
        if self.usable_mwh * self.discharge_efficiency < 0.025:
            raise ValueError("energy_mwh: the usable part is below the smallest order, 0.1 MW for a quarter hour")
        return self

    @property
    def usable_mwh(self) -> float:
        return self.energy_mwh * (self.max_soc - self.min_soc)

    @property
    def import_mw(self) -> float:
        """The most that it can take from the grid."""
        caps = (self.grid_limit_mw, self.max_import_mw)
        return min(self.power_mw / self.charge_efficiency, *(each or math.inf for each in caps))

    @property
    def export_mw(self) -> float:
        caps = (self.grid_limit_mw, self.max_export_mw)
        return min(self.power_mw * self.discharge_efficiency, *(each or math.inf for each in caps))

    @property
    def usual_soc(self) -> float:
        """What a day aims to end on, unless a limit is in the way."""
        return self.min_soc if self.midnight_soc is None else self.midnight_soc

    @property
    def file_limits(self) -> tuple[Limit, ...]:
        return tuple(each for each in self.limits if each.origin)

    def with_file_limits(self, limits: Iterable[Limit]) -> Self:
        """With these in place of any that it had from files."""
        merged = (*(each for each in self.limits if not each.origin), *limits)
        return self if merged == self.limits else self.model_copy(update={"limits": merged})
