"""Typed, frozen settings: a battery, how its prices are forecast, and how it trades."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from bessbid.battery.datasheet import Battery
from bessbid.battery.day_limits import limits_on
from bessbid.battery.periods import Limit, Moment, Outage
from bessbid.battery.steering import midnight_soc
from bessbid.market.days import DAY, midnight
from bessbid.market.limits import MAX_PAIRS_A_PORTFOLIO, USUAL_MAX_BLOCKS, USUAL_MAX_GROUPS, market_minutes
from bessbid.market.zones import LINKED_ORDER_ZONES, NORD_POOL_AREAS, parse_zone
from bessbid.plugins import IMPORT_PATH
from bessbid.validation import Settings, SettingsT, validated

__all__ = ["Asset", "Battery", "ForecastSettings", "Limit", "Moment", "Outage", "Settings", "SettingsT", "validated"]
_NOT_FOR_DECIDING = {
    "name", "portfolio", "area", "loss_limit_eur", "loss_limit_days", "soc_max_age_hours", "round_trip_efficiency",
    "limits", "fcr_power_factor", "fcr_minutes", "afrr_power_factor", "afrr_minutes", "group_share",
}  # fmt: skip
"""Settings that shape no decision, or only through something that `Asset.meaning` derives from them."""
MAX_SPLITS = 1000


class ForecastSettings(Settings):
    """Batteries that agree on these share one ensemble."""

    zone: Annotated[str, AfterValidator(parse_zone)]
    model: str = "arx"
    method: Literal["is", "hs", "hs-ave", "qrm", "qrm-ave", "ms", "ms-ave"] = "ms-ave"
    splits: int = Field(default=50, ge=1, le=MAX_SPLITS)
    seed: int = Field(default=0, ge=0, lt=2**63)
    information: Literal["gate", "paper", "early-auction"] = "gate"
    resolution: Literal[15, 60] | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.model not in ("arx", "blend") and not re.fullmatch(IMPORT_PATH, self.model):
            raise ValueError("model: use arx, blend, or your own as package.module:name")
        if self.model == "blend" and self.method != "ms-ave":
            raise ValueError("method: blend builds its own ensemble, so leave the method out")
        return self

    def minutes(self, day: date) -> int:
        """The length of the intervals that the day is forecast and scheduled in: never finer than the market's."""
        return max(self.resolution or 0, market_minutes(self.zone, day))

    def forecasts_like(self, other: "ForecastSettings", day: date) -> bool:
        """Whether one's ensemble for that day is the other's."""
        names = ForecastSettings.model_fields.keys() - {"resolution"}
        return self.minutes(day) == other.minutes(day) and all(getattr(self, n) == getattr(other, n) for n in names)

    @property
    def forecaster(self) -> str:
        return self.model if self.model == "blend" else f"{self.model} with {self.method}"


class Asset(Battery, ForecastSettings):
    """A named battery in a zone, with its strategy."""

    name: str = Field(min_length=1, max_length=60, pattern=r"^[^\p{C}]+$")
    max_loss_probability: float | Literal["auto"] = 0.4
    objective: Literal["paper", "expected", "cvar"] = "paper"
    cvar_tail: float = Field(default=0.1, ge=0.01, le=0.5)
    cvar_weight: float = Field(default=0.5, gt=0, le=1)
    order: Literal["fixed", "linked", "exclusive"] = "fixed"
    block_gaps: bool | None = None
    max_pairs: int | None = Field(default=None, ge=1, le=MAX_PAIRS_A_PORTFOLIO)
    portfolio: str | None = Field(default=None, min_length=1, max_length=200, pattern=r"^[^\p{C}]+$")
    area: str | None = None
    loss_limit_eur: float | None = Field(default=None, gt=0)
    loss_limit_days: int = Field(default=30, ge=1, le=3660)
    shadow_of: str | None = None
    max_groups: int = Field(default=USUAL_MAX_GROUPS, ge=1, le=12)
    max_blocks: int = Field(default=USUAL_MAX_BLOCKS, ge=2, le=100)
    group_share: int | None = Field(default=None, ge=0, le=12)

    @field_validator("max_loss_probability", mode="plain")
    @classmethod
    def _is_a_probability(cls, value: Any) -> Any:
        if value != "auto" and not (type(value) in (int, float) and 0 < value <= 1):
            raise ValueError("use a number above 0 and up to 1, or auto")
        return value if value == "auto" else float(value)

    @model_validator(mode="after")
    def _order_is_on_offer(self) -> Self:
        if self.order != "fixed" and self.zone not in LINKED_ORDER_ZONES:
            raise ValueError(f"order: no exchange in {self.zone} is known to offer {self.order} orders, so use fixed")
        if self.order == "linked" and self.objective == "cvar":
            raise ValueError("objective: a linked order cannot lose, so cvar has nothing to guard against")
        return self

    @model_validator(mode="after")
    def _area_is_in_the_zone(self) -> Self:
        if self.portfolio is None and self.area is None:
            return self
        if (areas := NORD_POOL_AREAS.get(self.zone)) is None:
            raise ValueError(f"portfolio: Nord Pool has no area in {self.zone}, so leave out portfolio and area")
        if self.area not in areas and (self.area is not None or len(areas) > 1):
            raise ValueError(f"area: in {self.zone}, use {' or '.join(areas)}")
        return self

    @property
    def splits_into_pairs(self) -> bool:
        """Whether each cycle is its own pair of consecutive blocks, rather than the day one pair with gaps."""
        return self.order == "linked" and self.block_gaps is False

    @property
    def pair_limit(self) -> int:
        return self.max_pairs or min(math.ceil(self.cycles), MAX_PAIRS_A_PORTFOLIO)

    @property
    def group_limit(self) -> int:
        if self.order != "exclusive":
            return 0
        return self.max_groups if self.group_share is None else min(self.group_share, self.max_groups)

    def meaning(self, day: date) -> dict[str, Any]:
        """What shapes that day's decision, spelt one way. Settings with the same meaning decide the same.

        Limits from files are no settings, and are left out.
        """
        begin, end = midnight(day), midnight(day + DAY)
        closed: list[tuple[float, float]] = []
        for start, stop in sorted((each.start.timestamp(), each.end.timestamp()) for each in self.outages):
            if (start := max(start, begin)) < (stop := min(stop, end)):
                earlier = closed.pop() if closed and start <= closed[-1][1] else (start, stop)
                closed.append((float(earlier[0]), float(max(earlier[1], stop))))
        return self.model_dump(exclude=_NOT_FOR_DECIDING) | {
            "limits": self.with_file_limits(()).limits_in_effect(day),
            "outages": closed,
            "midnight_soc": self.usual_soc,
            "resolution": self.minutes(day),
            "block_gaps": self.block_gaps is not False
            if self.order == "linked"
            else bool(self.group_limit and self.block_gaps),
            "max_groups": self.group_limit,
            "max_blocks": self.max_blocks if self.group_limit else None,
            "max_pairs": self.pair_limit if self.splits_into_pairs else None,
        }

    def limits_in_effect(self, day: date) -> list[list[float]] | None:
        """What its `limits` come to on that day, for comparing. None if they change nothing."""
        if not self.limits:
            return None
        own, bare = (_as_table(each, day) for each in (self, self.model_copy(update={"limits": ()})))
        return None if own == bare else own

    def differences(self, other: "Asset", day: date) -> list[str]:
        """The settings that mean something else for that day in the other."""
        ours, theirs = self.meaning(day), other.meaning(day)
        return [name for name in ours if ours[name] != theirs[name]]

    @classmethod
    def from_stored(cls, settings: Mapping[str, Any]) -> Self:
        """From the store's JSON, in which times are text and tuples are lists."""
        return cls.model_validate(settings, strict=False)

    @property
    def forecast_settings(self) -> ForecastSettings:
        return ForecastSettings(**{field: getattr(self, field) for field in ForecastSettings.model_fields})


def _as_table(asset: Asset, day: date) -> list[list[float]]:
    found, aim = limits_on(asset, day, 15), midnight_soc(asset, day + DAY, asset.minutes(day))
    return [
        [round(aim, 9)],
        *(each.round(9).tolist() for each in (found.import_mw, found.export_mw, found.lowest_mwh, found.highest_mwh)),
    ]
