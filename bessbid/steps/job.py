"""What one run of the daily DAG is about."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from bessbid import clock
from bessbid.errors import UsageError
from bessbid.market.days import DAY, day_of
from bessbid.market.series import NO_ZONE


@dataclass(frozen=True)
class Job:
    """A delivery day, for one battery, one zone, or what all zones share. Airflow carries it between tasks as JSON."""

    day: date
    simulated: bool
    zone: str = NO_ZONE
    asset: str | None = None

    @classmethod
    def for_run(cls, moment: datetime, is_backfill: bool) -> "Job":
        """A run decides the day after its own. A backfill is a simulation, even of a day that is still open."""
        day = day_of(moment) + DAY
        return cls(day, is_simulation(day) or is_backfill)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"day": self.day.isoformat()}

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Job":
        return cls(date.fromisoformat(values["day"]), values["simulated"], values["zone"], values["asset"])


def tomorrow() -> date:
    return day_of(clock.now()) + DAY


def is_simulation(day: date) -> bool:
    """Tomorrow is decided for real. Any earlier day is replayed."""
    if day > tomorrow():
        raise UsageError(f"{day} cannot be decided before {day - DAY}: choose {tomorrow()} or an earlier day.")
    return day < tomorrow()
