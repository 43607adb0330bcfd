"""Checks shared by the services that answer in JSON."""

import json
import math
from datetime import date
from itertools import compress
from typing import Any

import numpy as np

from bessbid.errors import SourceError
from bessbid.market.days import FIRST_DAY, LAST_DAY, midnight
from bessbid.market.doubts import Defect, day_at
from bessbid.market.observations import Point
from bessbid.market.resolution import interval_minutes

_UNREADABLE = "a time or a value that cannot be read"


def json_object(body: bytes, title: str) -> dict[str, Any]:
    try:
        found = json.loads(body)
    except (ValueError, RecursionError):
        raise SourceError(f"{title} sent a page or a truncated reply instead of JSON") from None
    if not isinstance(found, dict):
        raise SourceError(f"{title} sent JSON of an unknown shape")
    return found


def json_points(seconds: Any, values: Any, title: str, defects: list[Defect] | None = None) -> list[Point]:
    """Two parallel lists as points. A null is a value that is not published.

    What spoils only its own day is added to `defects`. If `defects` is None, that is an error too.
    """
    if not (isinstance(seconds, list) and isinstance(values, list) and len(seconds) == len(values)):
        raise SourceError(f"{title} sent JSON of an unknown shape")
    is_timed = [is_number(each) and midnight(FIRST_DAY) <= each < midnight(LAST_DAY) for each in seconds]
    is_sound = [
        timed and time % 900 == 0 and (value is None or is_number(value))
        for timed, time, value in zip(is_timed, seconds, values, strict=True)
    ]
    if not all(is_sound):
        if defects is None or not any(is_timed):
            raise SourceError(f"{title} sent {_UNREADABLE}")
        defects += [Defect(day, _UNREADABLE) for day in _spoilt_days(seconds, is_timed, is_sound)]
    starts = [int(each) for each in compress(seconds, is_sound)]
    points = zip(starts, interval_minutes(starts), compress(values, is_sound), strict=True)
    return [(start, minutes, float(value)) for start, minutes, value in points if value is not None]


def _spoilt_days(seconds: list[Any], is_timed: list[bool], is_sound: list[bool]) -> list[date]:
    """An entry without a time belongs where its neighbours put it."""
    timed = np.flatnonzero(is_timed)
    times = np.array([seconds[n] for n in timed], dtype=float)
    step = np.median(np.diff(times) / np.diff(timed)) if len(timed) > 1 else 0
    places = np.flatnonzero(~np.array(is_sound))
    outside = np.minimum(places - timed[0], 0) + np.maximum(places - timed[-1], 0)
    guessed = np.clip(np.interp(places, timed, times) + outside * step, midnight(FIRST_DAY), midnight(LAST_DAY))
    return sorted({day_at(each) for each in guessed.tolist()})


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value)
