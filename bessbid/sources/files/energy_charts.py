"""Downloads from energy-charts, whose second header row holds the units."""

import re

from bessbid.errors import BessbidError
from bessbid.market.series import EARLY_PRICE, LOAD, OFFSHORE, ONSHORE, PRICE, SOLAR
from bessbid.sources.files.layout import Column, Header, Hints, Layout, UnusableError
from bessbid.sources.files.places import zone_called, zone_in_file_name
from bessbid.sources.files.table import plain

_FORECASTS = {"solar": SOLAR, "offshore": OFFSHORE, "onshore": ONSHORE, r"\b(load|last)\b": LOAD}


def recognise(header: Header, hints: Hints) -> Layout | None:
    time = header.find("date (", "datum (", "data (", "fecha (")
    if time is None or not header.below:
        return None
    second = header.below[0][1]
    has_units = len(second) > time and not second[time]
    units = dict(enumerate(map(plain, second))) if has_units else {}
    columns = [found for index in range(len(header.cells)) if (found := _column(header, index, units.get(index, "")))]
    if not columns:
        raise UnusableError("it is an energy-charts file without day-ahead prices or day-ahead forecasts")
    return Layout("energy-charts", (time,), lambda: columns, skip_rows=has_units)


def _column(header: Header, index: int, unit: str) -> Column | None:
    """Generation and load are actual values unless they say otherwise."""
    name, zone = header.cells[index], zone_in_file_name(header.name)
    if not re.search(r"day.?ahead|\bd-1\b", name) or re.search("intraday|residual|index|volume", name):
        return None
    if re.search("forecast|prognose", name):
        series = next((series for word, series in _FORECASTS.items() if re.search(word, name)), None)
        factor = {"mw": 1, "gw": 1000}.get(unit.rpartition("(")[2].rstrip(")"))
        return Column(index, series, zone, factor) if series and factor else None
    if "eur/mwh" not in f"{name} {unit}".replace(" ", ""):
        raise BessbidError(f"its prices are in {unit[:30] or 'no stated unit'}, so download them in EUR/MWh")
    code = re.search(r"\((?!exaa|arithmeti)([\w -]+)\)", name)
    if code and not (zone := zone_called(code[1])):
        return None
    return Column(index, EARLY_PRICE if "exaa" in name else PRICE, zone)
