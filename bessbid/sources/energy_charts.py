"""Prices from Fraunhofer ISE's energy-charts, in the zones that are CC BY 4.0. The rest are for private use."""

from datetime import date
from functools import partial

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.doubts import Arrival, Defect, sort_out
from bessbid.market.series import PRICE
from bessbid.sources.feed import Feed
from bessbid.sources.http import Http, base_url
from bessbid.sources.json_reply import json_object, json_points
from bessbid.sources.smard import PRICE_FILTERS

NAMES = {zone: zone for zone in PRICE_FILTERS} | {"IT-NORD": "IT-North"}
_TITLE = "energy-charts"
_DAYS_A_REQUEST = 450  # a first fill in one request, since there are only two a minute


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    settings = settings.model_copy(update={"attempts": min(settings.attempts, 2)})  # a third would wait out the minute
    http = Http(_TITLE, base_url("energy-charts", "https://api.energy-charts.info"), settings, per_minute=2)
    return [Feed("energy-charts", (PRICE,), partial(_fetch, http, zone), _DAYS_A_REQUEST)] if zone in NAMES else []


def _fetch(http: Http, zone: str, first: date, last: date) -> list[Arrival]:
    reply = http.get("/price", {"bzn": NAMES[zone], "start": str(first), "end": str(last)}, accept=(404,))
    if reply.status == 404:
        return []
    found, defects = json_object(reply.body, _TITLE), list[Defect]()
    if (unit := str(found.get("unit"))).replace(" ", "") != "EUR/MWh":
        raise SourceError(f"{_TITLE} sent prices in {unit[:20]!r}, not EUR/MWh")
    return sort_out(zone, PRICE, json_points(found.get("unix_seconds"), found.get("price"), _TITLE, defects), defects)
