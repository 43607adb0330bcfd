"""Days that cannot be trusted, kept apart from the rest of what a source sent."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime

from bessbid.market.days import day_of
from bessbid.market.observations import Observations, Point, utc_text


@dataclass(frozen=True)
class Doubt:
    """`reason` continues "the day ...". `values` are there if a person could accept them. `day` may be unknown."""

    zone: str
    series: str
    day: date | None
    reason: str
    values: Observations | None = None

    def __str__(self) -> str:
        return f"{f'{self.zone} {self.series}'.strip()} for {self.day or 'some day'} {self.reason}"


@dataclass(frozen=True)
class Defect:
    """Something wrong in a reply. What `is_foreign` is only something else, and harms no sound values beside it."""

    day: date | None
    what: str
    is_foreign: bool = False


Arrival = Observations | Doubt


def day_at(seconds: float) -> date:
    return day_of(datetime.fromtimestamp(seconds, UTC))


def sort_out(zone: str, series: str, points: Iterable[Point], defects: Iterable[Defect] = ()) -> list[Arrival]:
    """The sound days as one series, and a doubt for each of the others. Of a day that came twice, each version."""
    first: dict[tuple[int, int], float] = {}
    last: dict[tuple[int, int], float] = {}
    clashes: dict[date, int] = {}
    for start, minutes, value in points:
        if first.setdefault((start, minutes), value) != value:
            clashes.setdefault(day_at(start), start)
            last[start, minutes] = value
    if not (defects := list(defects)) and not clashes:
        return [Observations.of(zone, series, ((*interval, value) for interval, value in first.items()))]
    by_day: dict[date, list[Point]] = defaultdict(list)
    for (start, minutes), value in first.items():
        by_day[day_at(start)].append((start, minutes, value))
    spoilt = {each.day: each.what for each in reversed(defects) if not (each.is_foreign and each.day in by_day)}
    doubts = [Doubt(zone, series, day, f"came with {what}") for day, what in spoilt.items()]
    for day, start in (each for each in clashes.items() if each[0] not in spoilt):
        other = [(at, minutes, last.get((at, minutes), value)) for at, minutes, value in by_day[day]]
        for which, version in (("first", by_day[day]), ("second", other)):
            reason = f"came with two different values for {utc_text(start)} (the {which} version)"
            doubts.append(Doubt(zone, series, day, reason, Observations.of(zone, series, version)))
    sound = (point for day, some in by_day.items() if day not in spoilt and day not in clashes for point in some)
    return [Observations.of(zone, series, sound), *doubts]
