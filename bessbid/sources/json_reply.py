"""Checks shared by the services that answer in JSON."""

import json
import math
from typing import Any

from bessbid.errors import SourceError
from bessbid.market.days import FIRST_DAY, LAST_DAY, midnight
from bessbid.market.observations import Point
from bessbid.market.resolution import interval_minutes


def json_object(body: bytes, title: str) -> dict[str, Any]:
    try:
        found = json.loads(body)
    except (ValueError, RecursionError):
        raise SourceError(f"{title} sent a page or a truncated reply instead of JSON") from None
    if not isinstance(found, dict):
        raise SourceError(f"{title} sent JSON of an unknown shape")
    return found


def json_points(seconds: Any, values: Any, title: str) -> list[Point]:
    """Two parallel lists as points. A null is a value that is not published."""
    if not (isinstance(seconds, list) and isinstance(values, list) and len(seconds) == len(values)):
        raise SourceError(f"{title} sent JSON of an unknown shape")
    on_the_grid = all(
        is_number(each) and each % 900 == 0 and midnight(FIRST_DAY) <= each < midnight(LAST_DAY) for each in seconds
    )
    if not on_the_grid or not all(value is None or is_number(value) for value in values):
        raise SourceError(f"{title} sent a time or a value that cannot be read")
    starts = [int(each) for each in seconds]
    points = zip(starts, interval_minutes(starts), values, strict=True)
    return [(start, minutes, float(value)) for start, minutes, value in points if value is not None]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value)
