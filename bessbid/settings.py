"""Typed, frozen settings: a battery, how its prices are forecast, and how it trades."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from bessbid.errors import UsageError
from bessbid.market.zones import parse_zone

MAX_SPLITS = 1000


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True, validate_default=True)


class ForecastSettings(Settings):
    """Batteries that agree on these share one ensemble."""

    zone: Annotated[str, AfterValidator(parse_zone)]
    model: Literal["arx"] = "arx"
    method: Literal["is", "hs", "hs-ave", "qrm", "qrm-ave", "ms", "ms-ave"] = "ms-ave"
    splits: int = Field(50, ge=1, le=MAX_SPLITS)
    seed: int = Field(0, ge=0, lt=2**63)
    information: Literal["gate", "paper"] = "gate"


class Battery(Settings):
    """Power and energy are on the battery's side of the losses."""

    power_mw: float = Field(1, ge=0.2, le=10_000)
    energy_mwh: float = Field(1, ge=0.2, le=100_000)
    cost_eur_mwh: float = Field(0, ge=0, le=10_000)

    @model_validator(mode="after")
    def _fills_in_an_hour(self) -> Self:
        if self.energy_mwh > self.power_mw:
            raise ValueError("energy_mwh cannot exceed power_mw, because each leg lasts one hour")
        return self


class Asset(Battery, ForecastSettings):
    """A named battery in a zone, with its strategy."""

    name: str = Field(min_length=1, max_length=60, pattern=r"^[^\p{C}]+$")
    max_loss_probability: float = Field(0.4, gt=0, le=1)
    loss_limit_eur: float | None = Field(None, gt=0)
    loss_limit_days: int = Field(30, ge=1, le=3660)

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
