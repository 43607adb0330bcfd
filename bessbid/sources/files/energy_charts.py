"""Downloads from energy-charts, whose second header row holds the units."""

import re

from bessbid.market.series import EARLY_PRICE, LOAD, OFFSHORE, ONSHORE, PRICE, SOLAR
from bessbid.sources.files.layout import Column, Header, Hints, Layout
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.names import likely_zone, zone_by_name
from bessbid.sources.files.places import zone_called
from bessbid.sources.files.table import plain
from bessbid.sources.files.time_zones import clock_in

_FORECASTS = {"solar": SOLAR, "offshore": OFFSHORE, "onshore": ONSHORE, r"\b(load|last)\b": LOAD}


def recognise(header: Header, hints: Hints) -> Layout | None:
    time = header.find("date (", "datum (", "data (", "fecha (")
    if time is None or not header.below:
        return None
    second = header.below[0][1]
    has_units = len(second) > time and not second[time]
    units = dict(enumerate(map(plain, second))) if has_units else {}
    if not has_units and not any(re.search("auction|auktion", cell) for cell in header.cells):
        return None
    notes: list[str] = []
    zone = zone_by_name(header, hints, notes)
    columns = [
        found for index, name in enumerate(header.cells) if (found := _column(name, index, units.get(index, ""), zone))
    ]
    if not columns:
        return None
    return Layout(
        "energy-charts",
        (time,),
        lambda: columns,
        skip_rows=has_units,
        timezone=None if hints.timezone else clock_in(header.cells[time]),
        doubts_clock=True,
        notes=notes if all(column.zone == zone for column in columns) else [],
        likely_zone=likely_zone(header),
    )


def _column(name: str, index: int, unit: str, zone: str | None) -> Column | None:
    """Generation and load are actual values unless they say otherwise."""
    if not re.search(r"day.?ahead|\bd-1\b", name) or re.search("intraday|residual|index|volume", name):
        return None
    if (said := meaning(name)).has("market", "model", "abroad", "foreign"):
        return None
    zone = said.zone or zone
    if re.search("forecast|prognose", name):
        series = next((series for word, series in _FORECASTS.items() if re.search(word, name)), None)
        factor = {"mw": 1, "gw": 1000}.get(unit.rpartition("(")[2].rstrip(")"))
        return Column(index, series, zone, factor) if series and factor else None
    if "eur/mwh" not in f"{name} {unit}".replace(" ", ""):
        return None
    code = re.search(r"\((?!exaa|arithmeti)([\w -]+)\)", name)
    if code and not (zone := zone_called(code[1])):
        return None
    return Column(index, EARLY_PRICE if "exaa" in name else PRICE, zone)
