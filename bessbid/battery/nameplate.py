"""From a nameplate, which speaks of the grid connection, to the settings on the battery's side of the losses."""

import math
from collections.abc import Mapping
from typing import Any

from bessbid.battery.periods import POWER_KINDS

PAPERS_EFFICIENCIES = {"charge_efficiency": 1 / 1.1, "discharge_efficiency": 0.9}
_LEAST_EFFICIENCY, _MOST_RATING_MW = 0.3, 5000  # the bounds of those fields in `Battery`


def completed(values: Mapping[str, Any]) -> dict[str, Any]:
    """With what follows from the nameplate and is not given. Values that make no sense are left to be refused."""
    found = dict(values)
    if _is_positive(round_trip := found.get("round_trip_efficiency", 0), 1):
        given = [found[name] for name in PAPERS_EFFICIENCIES if name in found]
        if not given:
            found |= dict.fromkeys(PAPERS_EFFICIENCIES, max(math.sqrt(round_trip), _LEAST_EFFICIENCY))
        elif _is_positive(given[0], 1):
            found = dict.fromkeys(PAPERS_EFFICIENCIES, min(max(round_trip / given[0], _LEAST_EFFICIENCY), 1)) | found
    ratings = [found[name] for name in POWER_KINDS if found.get(name) is not None]
    if "power_mw" not in found and ratings and (power_mw := _power_mw(found, ratings[0])):
        found |= {name: ratings[0] for name in POWER_KINDS if found.get(name) is None} | {"power_mw": power_mw}
    return found


def overlaid(base: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """One battery's settings on top of another's. What merely followed from a setting that changes is dropped."""
    ratings = [base[name] for name in POWER_KINDS if base.get(name) is not None]
    power_follows = "power_mw" not in base or (ratings and base["power_mw"] == _power_mw(base, ratings[0]))
    dropped = {"power_mw"} if power_follows or given.keys() >= {*POWER_KINDS} else set()
    if "round_trip_efficiency" in given:
        dropped |= PAPERS_EFFICIENCIES.keys()
    elif given.keys() & PAPERS_EFFICIENCIES.keys() and base.get("round_trip_efficiency"):
        base, dropped = completed(base), dropped | {"round_trip_efficiency"}
    return {name: value for name, value in base.items() if name not in dropped} | dict(given)


def _power_mw(values: Mapping[str, Any], otherwise: Any) -> float | None:
    """The least power on the battery's side that allows both ratings."""
    imports, exports = (otherwise if values.get(name) is None else values[name] for name in POWER_KINDS)
    charge, discharge = (values.get(name, usual) for name, usual in PAPERS_EFFICIENCIES.items())
    if not (_is_positive(imports, _MOST_RATING_MW) and _is_positive(exports, _MOST_RATING_MW)):
        return None
    return (
        max(imports * charge, exports / discharge) if _is_positive(charge, 1) and _is_positive(discharge, 1) else None
    )


def _is_positive(value: Any, most: float) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 < value <= most
