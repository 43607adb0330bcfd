"""`bessbid.toml`: the batteries and how the service runs. Secrets stay in the environment."""

import os
import tomllib
from collections.abc import Mapping
from datetime import time
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from bessbid import paths
from bessbid.errors import UsageError
from bessbid.plugins import IMPORT_PATH
from bessbid.settings import Asset, Settings, validated

SourceName = Literal["entsoe", "smard", "energy-charts", "omie", "yahoo"]
FILE_NAME = "bessbid.toml"


class SourceSettings(Settings):
    order: list[SourceName] = Field(["entsoe", "smard", "energy-charts", "omie", "yahoo"])
    timeout_seconds: float = Field(20, gt=0, le=300)
    attempts: int = Field(3, ge=1, le=10)
    cross_check: bool = True


class ScheduleSettings(Settings):
    """`wait_until` is on the market's clock, and leaves time to bid before the watchdog looks."""

    wait_until: time = Field(time(11, 25), strict=False, le=time(11, 40))
    poll_seconds: float = Field(120, ge=1, le=900)


class DeliverySettings(Settings):
    adapter: str | None = Field(None, pattern=IMPORT_PATH)


class NotifierSettings(Settings):
    """An Airflow notifier class and the arguments to build it with."""

    notifier: str = Field(pattern=IMPORT_PATH)
    arguments: dict[str, Any] = Field(default_factory=dict)


class Config(Settings):
    assets: dict[str, Asset] = Field(default_factory=dict)
    sources: SourceSettings = SourceSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    delivery: DeliverySettings = DeliverySettings()
    alerts: list[NotifierSettings] = Field(default_factory=list)

    def asset(self, name: str) -> Asset:
        if name not in self.assets:
            known = ", ".join(self.assets) or "none"
            raise UsageError(f"There is no battery {name!r} in {config_path()}, which has: {known}.")
        return self.assets[name]

    def assets_in(self, zone: str) -> list[Asset]:
        return [asset for asset in self.assets.values() if asset.zone == zone]

    @property
    def zones(self) -> list[str]:
        return sorted({asset.zone for asset in self.assets.values()})


def config_path() -> Path:
    """BESSBID_CONFIG, or else the file in the current folder, or else the one in the home."""
    if named := os.environ.get("BESSBID_CONFIG"):
        return Path(named).expanduser().resolve()
    return Path(FILE_NAME).resolve() if Path(FILE_NAME).exists() else paths.home() / FILE_NAME


def load_config(needs_assets: bool = False) -> Config:
    """With no file at all, the defaults."""
    path = config_path()
    values: dict[str, Any] = {}
    if path.exists() or os.environ.get("BESSBID_CONFIG"):
        try:
            values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise UsageError(f"Cannot read {path} ({error.strerror}): check BESSBID_CONFIG.") from None
        except ValueError as error:
            raise UsageError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    if isinstance(assets := values.get("assets"), Mapping):
        values["assets"] = {
            name: {**each, "name": name} if isinstance(each, dict) else each for name, each in assets.items()
        }
    config = validated(Config, values, str(path))
    if needs_assets and not config.assets:
        raise UsageError(f'No battery is configured: put [assets.NAME] and zone = "DE-LU" on two lines in {path}.')
    return config
