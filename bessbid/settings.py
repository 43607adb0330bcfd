"""Typed, frozen settings: a battery, how its prices are forecast, and how it trades."""

import math
import re
from collections.abc import Mapping
from datetime import date, datetime, timezone
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from bessbid.errors import UsageError
from bessbid.market.days import DAY, MARKET_TIME, midnight
from bessbid.market.limits import MAX_PAIRS_A_PORTFOLIO, market_minutes
from bessbid.market.zones import EARLY_AUCTION_ZONES, LINKED_ORDER_ZONES, NORD_POOL_AREAS, parse_zone
from bessbid.plugins import IMPORT_PATH

MAX_SPLITS = 1000


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True, validate_default=True)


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
        if self.information == "early-auction" and self.zone not in EARLY_AUCTION_ZONES:
            raise ValueError(f"information: only {' and '.join(EARLY_AUCTION_ZONES)} have an early auction")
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


def _on_the_markets_clock(moment: datetime) -> datetime:
    """With a fixed offset: in October's doubled hour, Python holds a time in a named zone unequal to any other."""
    offset = (moment if moment.tzinfo else moment.replace(tzinfo=MARKET_TIME)).utcoffset()
    return moment.replace(tzinfo=timezone(offset or 0 * DAY))


def not_a_number(example: str) -> BeforeValidator:
    """For a time or a moment, where pydantic would take a number for a count of seconds."""

    def check(value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and re.fullmatch(r"[\s+-]*[\d.]+\s*", value)):
            raise ValueError(f"{value} is a number: write it like {example}")
        return value

    return BeforeValidator(check)


Moment = Annotated[
    datetime, Field(strict=False), not_a_number("2027-03-01T08:00:00"), AfterValidator(_on_the_markets_clock)
]


class Outage(Settings):
    """From `start` until `end`. A time without an offset is Central European."""

    start: Moment
    end: Moment

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end must be after start")
        return self


class Battery(Settings):
    """Power and energy are on the battery's side of the losses. The defaults are the paper's battery.

    States of charge are fractions of `energy_mwh`. A cycle charges the energy between the two limits once.
    """

    power_mw: float = Field(default=1, gt=0, le=10_000)
    energy_mwh: float = Field(default=1, gt=0, le=100_000)
    cycles: float = Field(default=1, gt=0, le=24)
    charge_efficiency: float = Field(default=1 / 1.1, ge=0.3, le=1)
    discharge_efficiency: float = Field(default=0.9, ge=0.3, le=1)
    min_soc: float = Field(default=0, ge=0, lt=1)
    max_soc: float = Field(default=1, gt=0, le=1)
    midnight_soc: float | None = None
    grid_limit_mw: float | None = Field(default=None, ge=0.1)
    cost_eur_mwh: float = Field(default=0, ge=0, le=10_000)
    import_fee_eur_mwh: float = Field(default=0, ge=0, le=10_000)
    export_fee_eur_mwh: float = Field(default=0, ge=0, le=10_000)
    outages: tuple[Outage, ...] = Field(default=(), strict=False)

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.min_soc >= self.max_soc:
            raise ValueError("min_soc: must be below max_soc")
        if self.midnight_soc is not None and not self.min_soc <= self.midnight_soc <= self.max_soc:
            raise ValueError("midnight_soc: must lie between min_soc and max_soc")
        if self.power_mw * self.discharge_efficiency < 0.1:
            raise ValueError("power_mw: after losses it is below the smallest order, 0.1 MW")
        if self.usable_mwh * self.discharge_efficiency < 0.025:
            raise ValueError("energy_mwh: the usable part is below the smallest order, 0.1 MW for a quarter hour")
        return self

    @property
    def usable_mwh(self) -> float:
        return self.energy_mwh * (self.max_soc - self.min_soc)


class Asset(Battery, ForecastSettings):
    """A named battery in a zone, with its strategy."""

    name: str = Field(min_length=1, max_length=60, pattern=r"^[^\p{C}]+$")
    max_loss_probability: float | Literal["auto"] = 0.4
    objective: Literal["paper", "expected", "cvar"] = "paper"
    cvar_tail: float = Field(default=0.1, ge=0.01, le=0.5)
    cvar_weight: float = Field(default=0.5, gt=0, le=1)
    order: Literal["fixed", "linked"] = "fixed"
    block_gaps: bool | None = None
    max_pairs: int | None = Field(default=None, ge=1, le=MAX_PAIRS_A_PORTFOLIO)
    portfolio: str | None = Field(default=None, min_length=1, max_length=200, pattern=r"^[^\p{C}]+$")
    area: str | None = None
    loss_limit_eur: float | None = Field(default=None, gt=0)
    loss_limit_days: int = Field(default=30, ge=1, le=3660)
    shadow_of: str | None = None

    @field_validator("max_loss_probability", mode="plain")
    @classmethod
    def _is_a_probability(cls, value: Any) -> Any:
        if value != "auto" and not (type(value) in (int, float) and 0 < value <= 1):
            raise ValueError("use a number above 0 and up to 1, or auto")
        return value if value == "auto" else float(value)

    @model_validator(mode="after")
    def _order_is_on_offer(self) -> Self:
        if self.order == "linked" and self.zone not in LINKED_ORDER_ZONES:
            raise ValueError(f"order: no exchange in {self.zone} is known to offer linked orders, so use fixed")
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

    def meaning(self, day: date) -> dict[str, Any]:
        """What shapes that day's decision, spelt one way. Settings with the same meaning decide the same."""
        begin, end = midnight(day), midnight(day + DAY)
        closed: list[tuple[float, float]] = []
        for start, stop in sorted((each.start.timestamp(), each.end.timestamp()) for each in self.outages):
            if (start := max(start, begin)) < (stop := min(stop, end)):
                earlier = closed.pop() if closed and start <= closed[-1][1] else (start, stop)
                closed.append((float(earlier[0]), float(max(earlier[1], stop))))
        return self.model_dump(exclude={"name", "portfolio", "area", "loss_limit_eur", "loss_limit_days"}) | {
            "outages": closed,
            "midnight_soc": self.min_soc if self.midnight_soc is None else self.midnight_soc,
            "resolution": self.minutes(day),
            "block_gaps": self.order == "linked" and not self.splits_into_pairs,
            "max_pairs": self.pair_limit if self.splits_into_pairs else None,
        }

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


SettingsT = TypeVar("SettingsT", bound=Settings)


def validated(kind: type[SettingsT], values: Mapping[str, Any], where: str) -> SettingsT:
    """Build settings from a user's values, or refuse them by the field's name."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        field = ".".join(str(part) for part in problem["loc"])
        message = "no such setting" if problem["type"] == "extra_forbidden" else problem["msg"]
        message = message.removeprefix("Value error, ")
        raise UsageError(f"{where}: {field + ': ' if field else ''}{message[0].lower()}{message[1:]}.") from None
