"""`bessbid.toml`: the batteries and how the service runs. Secrets stay in the environment."""

import os
import tomllib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from bessbid import paths
from bessbid.battery.entry import check_limits
from bessbid.battery.nameplate import overlaid
from bessbid.errors import UsageError
from bessbid.market.series import NO_ZONE
from bessbid.plugins import IMPORT_PATH
from bessbid.portfolios import sharing_groups, sharing_pairs, with_its_batterys_share, without_gaps
from bessbid.settings import Asset
from bessbid.sources.files.decoding import decode_toml
from bessbid.validation import Settings, not_a_number, validated

SourceName = Literal["entsoe", "smard", "energy-charts", "omie", "yahoo", "esios"]
FILE_NAME = "bessbid.toml"


class SourceSettings(Settings):
    order: list[SourceName] = Field(default=["entsoe", "smard", "energy-charts", "omie", "yahoo", "esios"])
    timeout_seconds: float = Field(default=20, gt=0, le=300)
    attempts: int = Field(default=3, ge=1, le=10)
    cross_check: bool = True
    budget_seconds: float = Field(default=360, gt=0, le=400)
    """For all the requests of one step of a run, whose task is given eight minutes."""


def _before_the_watchdog(moment: time) -> time:
    if moment.tzinfo is not None:
        raise ValueError("leave out the offset, since it is on the market's clock")
    if moment > time(11, 40):
        raise ValueError("input should be less than or equal to 11:40:00")
    return moment


class ScheduleSettings(Settings):
    """`wait_until` is on the market's clock, and leaves time to bid before the watchdog looks."""

    wait_until: Annotated[time, Field(strict=False), not_a_number("11:25:00"), AfterValidator(_before_the_watchdog)] = (
        time(11, 25)
    )
    poll_seconds: float = Field(default=120, ge=1, le=900)


class NordPoolSettings(Settings):
    system: Literal["test", "production", "mock"]


class DeliverySettings(Settings):
    adapter: str | None = Field(default=None, pattern=IMPORT_PATH)
    nordpool: NordPoolSettings | None = None
    webhook_takes_groups: bool = False
    adapter_takes_groups: bool = False

    def takes_groups(self, channel: str) -> bool:
        """One that was written for fixed and linked orders would place only a part of the day's trade."""
        return {"webhook": self.webhook_takes_groups, "adapter": self.adapter_takes_groups}.get(channel, True)


class RetentionSettings(Settings):
    """What `bessbid clean` keeps. Decisions, orders and the ledger are kept for ever."""

    run_days: int = Field(default=30, ge=2, le=36_500)
    """Of Airflow's run history, and of all logs."""
    ensemble_days: int = Field(default=90, ge=2, le=36_500)


class NotifierSettings(Settings):
    """An Airflow notifier class and the arguments to build it with."""

    notifier: str = Field(pattern=IMPORT_PATH)
    arguments: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class _Origin:
    """The file that a configuration was read from, and its text then."""

    path: Path | None = field(default=None, compare=False)
    text: str = field(default="", compare=False, repr=False)


class Config(Settings):
    assets: dict[str, Asset] = Field(default_factory=dict)
    shadows: dict[str, Asset] = Field(default_factory=dict)
    sources: SourceSettings = SourceSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    delivery: DeliverySettings = DeliverySettings()
    alerts: list[NotifierSettings] = Field(default_factory=list)
    retention: RetentionSettings = RetentionSettings()
    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    @model_validator(mode="after")
    def _shadows_follow_a_battery(self) -> Self:
        for name, shadow in self.shadows.items():
            if name in self.assets:
                raise ValueError(f"shadows.{name}: a battery has that name already")
            if shadow.shadow_of not in self.assets or shadow.zone != self.assets[shadow.shadow_of].zone:
                raise ValueError(f"shadows.{name}.shadow_of: name a battery under [assets], and keep its zone")
        if misplaced := [name for name, asset in self.assets.items() if asset.shadow_of]:
            raise ValueError(f"assets.{misplaced[0]}.shadow_of: a shadow belongs under [shadows]")
        return self

    def fresh(self) -> "Config":
        """As its file stands at this moment. While that cannot be read, as it stood."""
        with suppress(UsageError):
            if (path := self._origin.path) and (text := _read(path)) != self._origin.text:
                return _parse(path, text)
        return self

    def asset(self, name: str) -> Asset:
        """A battery or a shadow."""
        known = self.assets | self.shadows
        if name not in known:
            raise UsageError(
                f"There is no battery {name!r} in {config_path()}, which has: {', '.join(known) or 'none'}."
            )
        return known[name]

    def assets_in(self, zone: str) -> list[Asset]:
        return [asset for asset in self.assets.values() if asset.zone == zone]

    def strategies(self, zone: str = NO_ZONE) -> list[Asset]:
        """The batteries and their shadows, in one zone or in all."""
        return [asset for asset in (self.assets | self.shadows).values() if zone in (NO_ZONE, asset.zone)]

    @property
    def zones(self) -> list[str]:
        return sorted({asset.zone for asset in self.assets.values()})


def config_path() -> Path:
    """BESSBID_CONFIG, or else the file in the current folder, or else the one in the home.

    BESSBID_CONFIG may list several, as PATH does. The first that exists counts.
    """
    if named := os.environ.get("BESSBID_CONFIG"):
        choices = [Path(each) for each in map(os.path.expanduser, (named, *named.split(os.pathsep))) if each]
        return next((each for each in choices if os.path.lexists(each)), choices[-1]).resolve()
    return Path(FILE_NAME).resolve() if Path(FILE_NAME).exists() else paths.home() / FILE_NAME


def load_config(needs_assets: bool = False) -> Config:
    """With no file at all, the defaults."""
    path = config_path()
    config = _parse(path, _read(path))
    if needs_assets and not config.assets:
        raise UsageError(f'No battery is configured: put [assets.NAME] and zone = "DE-LU" on two lines in {path}.')
    return config


def load_what_is_sound() -> Config:
    """For an emergency. Of a file with a mistake in it, the settings for delivery if they can be had."""
    with suppress(UsageError):
        return load_config()
    with suppress(UsageError, ValueError):
        return validated(Config, {"delivery": tomllib.loads(_read(config_path())).get("delivery", {})}, FILE_NAME)
    return Config()


def _read(path: Path) -> str:
    try:
        return decode_toml(path.read_bytes()) if path.exists() or os.environ.get("BESSBID_CONFIG") else ""
    except OSError as error:
        raise UsageError(f"Cannot read {path} ({error.strerror}): check BESSBID_CONFIG.") from None
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML: {error}.") from None


def _parse(path: Path, text: str) -> Config:
    try:
        values = tomllib.loads(text)
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    for section in ("assets", "shadows"):
        for name, own in _tables(values.get(section)).items():
            inherited = _tables(values.get("assets")).get(str(own.get("shadow_of")), {}) if section == "shadows" else {}
            if section == "shadows" and not inherited:
                raise UsageError(f"{path}: shadows.{name}.shadow_of: name a battery under [assets].")
            values[section][name] = (overlaid(inherited, own) if inherited else own) | {"name": name}
    config = validated(Config, values, str(path))
    for asset in config.strategies():
        check_limits(asset, asset.minutes, f"{path}: {'shadows' if asset.shadow_of else 'assets'}.{asset.name}.")
    if config.delivery.nordpool:
        assets, shadows = (
            {name: without_gaps(asset) for name, asset in each.items()} for each in (config.assets, config.shadows)
        )
        config = config.model_copy(update={"assets": sharing_pairs(assets), "shadows": shadows})
    assets = sharing_groups(config.assets)
    shadows = {
        name: with_its_batterys_share(each, assets[str(each.shadow_of)]) for name, each in config.shadows.items()
    }
    config = config.model_copy(update={"assets": assets, "shadows": shadows})
    config._origin = _Origin(path, text)
    return config


def _tables(section: Any) -> dict[str, dict[str, Any]]:
    """The tables within a section. Anything else in it is left for validation to refuse."""
    return {name: each for name, each in section.items() if isinstance(each, dict)} if isinstance(section, dict) else {}
