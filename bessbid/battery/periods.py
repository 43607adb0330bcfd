"""Periods in which a battery can do less than usual."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timezone
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from bessbid.market.days import DAY, LAST_DAY, MARKET_TIME, at, days_from, midnight
from bessbid.validation import Settings, not_a_number

POWER_KINDS = ("max_import_mw", "max_export_mw")
SOC_KINDS = ("min_soc", "max_soc")
RESERVE_KINDS = ("fcr_mw", "afrr_up_mw", "afrr_down_mw")
KINDS = (*POWER_KINDS, *SOC_KINDS, *RESERVE_KINDS)
Span = tuple[float, float]
"""From and until, in Unix seconds."""


def _on_the_markets_clock(moment: datetime) -> datetime:
    """With a fixed offset: in October's doubled hour, Python holds a time in a named zone unequal to any other."""
    offset = (moment if moment.tzinfo else moment.replace(tzinfo=MARKET_TIME)).utcoffset()
    return moment.replace(tzinfo=timezone(offset or 0 * DAY))


def _through_that_day(value: Any) -> Any:
    """A day without a time is included, as days are everywhere."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        value = date.fromisoformat(value)
    return min(value, LAST_DAY) + DAY if type(value) is date else value


Moment = Annotated[
    datetime, Field(strict=False), not_a_number("2027-03-01T08:00:00"), AfterValidator(_on_the_markets_clock)
]
End = Annotated[Moment, BeforeValidator(_through_that_day)]
_EDGES: dict[str | None, TypeAdapter[datetime]] = {"start": TypeAdapter(Moment), "end": TypeAdapter(End)}
_Megawatts = Annotated[float | None, Field(ge=0, le=100_000)]
_Fraction = Annotated[float | None, Field(ge=0, le=1)]


class Outage(Settings):
    """From `start` until `end`, or through `end` if that is a day. A time without an offset is Central European."""

    start: Moment
    end: End

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise ValueError("end must be after start")
        return self

    def __str__(self) -> str:
        return f"the outage ({_edge(self.start)} to {_edge(self.end)})"


class Limit(Settings):
    """Power is at the grid. Edges are given as an outage's are, or as clock times for every day, or not at all.

    A state of charge holds from the period's first moment to its last, which may be the same.
    `origin` is the file that a limit came from.
    """

    start: datetime | time | None = None
    end: datetime | time | None = None
    name: str | None = Field(default=None, min_length=1, max_length=60, pattern=r"^[^\p{C}]+$")
    max_import_mw: _Megawatts = None
    max_export_mw: _Megawatts = None
    min_soc: _Fraction = None
    max_soc: _Fraction = None
    fcr_mw: _Megawatts = None
    afrr_up_mw: _Megawatts = None
    afrr_down_mw: _Megawatts = None
    origin: str | None = None

    @field_validator("start", "end", mode="before")
    @classmethod
    def _is_a_moment_or_a_clock_time(cls, value: Any, info: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?", value):
            value = (
                time.max if value in ("24:00", "24:00:00") else time.fromisoformat(re.sub(r"^\d:", r"0\g<0>", value))
            )
        if isinstance(value, time) and value.tzinfo is not None:
            raise ValueError("leave out the offset, since it is on the market's clock")
        return value if value is None or isinstance(value, time) else _EDGES[info.field_name].validate_python(value)

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if not self.values:
            raise ValueError(f"give at least one of {', '.join(KINDS)}")
        if any(isinstance(self.start, kind) != isinstance(self.end, kind) for kind in (datetime, time)):
            raise ValueError("give start and end both as moments or days, or both as clock times")
        is_reversed = isinstance(self.start, datetime) and isinstance(self.end, datetime) and self.end < self.start
        if is_reversed or (self.start is not None and self.start == self.end and self.values.keys() - {*SOC_KINDS}):
            raise ValueError("end must be after start; leave out both for a limit that always holds")
        return self

    @property
    def values(self) -> dict[str, float]:
        return {kind: value for kind in KINDS if (value := getattr(self, kind)) is not None}

    def spans(self, first: date, last: date) -> list[Span]:
        """Those that touch these delivery days."""
        if isinstance(self.start, time) and isinstance(self.end, time):
            nights = DAY * (self.end < self.start)
            found = [(_at(day, self.start), _at(day + nights, self.end)) for day in days_from(first - DAY, last + DAY)]
        elif isinstance(self.start, datetime) and isinstance(self.end, datetime):
            found = [(self.start.timestamp(), self.end.timestamp())]
        else:
            found = [(midnight(first - DAY), midnight(last + 2 * DAY))]
        return [(start, end) for start, end in found if start <= midnight(last + DAY) and end >= midnight(first)]

    def __str__(self) -> str:
        """Such as `FCR (fcr_mw 4, daily 08:00 to 12:00)`."""
        what = ", ".join(f"{kind} {value:g}" for kind, value in self.values.items())
        edges = " to ".join(dict.fromkeys(_edge(each) for each in (self.start, self.end) if each is not None))
        when = f"daily {edges}" if isinstance(self.start, time) else edges or "always"
        details = f"{what}, {when}" + (f", from {self.origin}" if self.origin else "")
        return f"{self.name or 'the limit'} ({details})"


FileLimits = Mapping[date, Sequence[Limit]]
"""For each delivery day, the limits from files that bear on it."""


def _at(day: date, clock: time) -> float:
    """A time that March skips counts as the moment of the skip."""
    if clock == time.max:
        return midnight(day + DAY)
    moment = at(day, clock.hour, clock.minute)
    return (moment if moment.astimezone(MARKET_TIME).hour == clock.hour else at(day, 3)).timestamp() + clock.second


def _edge(edge: datetime | time) -> str:
    if isinstance(edge, time):
        return "24:00" if edge == time.max else f"{edge:%H:%M}"
    return f"{edge.astimezone(MARKET_TIME):%Y-%m-%d %H:%M}"
