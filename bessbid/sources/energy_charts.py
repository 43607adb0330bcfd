"""Prices from Fraunhofer ISE's energy-charts. Only DE-LU is asked for, because the licence differs by zone."""

from datetime import date
from functools import partial

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.sources.feed import Feed
from bessbid.sources.http import Http, base_url
from bessbid.sources.json_reply import json_object, json_points

_ZONE, _TITLE = "DE-LU", "energy-charts"


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    settings = settings.model_copy(update={"attempts": min(settings.attempts, 2)})  # a third would wait out the minute
    http = Http(_TITLE, base_url("energy-charts", "https://api.energy-charts.info"), settings, per_minute=2)
    return [Feed("energy-charts", (PRICE,), partial(_fetch, http))] if zone == _ZONE else []


def _fetch(http: Http, first: date, last: date) -> list[Observations]:
    found = json_object(http.get("/price", {"bzn": _ZONE, "start": str(first), "end": str(last)}).body, _TITLE)
    if (unit := str(found.get("unit"))).replace(" ", "") != "EUR/MWh":
        raise SourceError(f"{_TITLE} sent prices in {unit[:20]!r}, not EUR/MWh")
    return [Observations.of(_ZONE, PRICE, json_points(found.get("unix_seconds"), found.get("price"), _TITLE))]
