"""Downloads from SMARD, in German or English. Volumes are MWh per interval."""

import re

from bessbid.errors import BessbidError
from bessbid.market.days import MARKET_TIME
from bessbid.market.series import LOAD, OFFSHORE, ONSHORE, PRICE, RENEWABLES, SOLAR
from bessbid.sources.files.layout import Column, Header, Hints, Layout, UnusableError
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.places import zone_called, zone_in_file_name
from bessbid.sources.files.questions import Question

_VOLUMES = {
    r"photovolta\w+": SOLAR,
    "wind offshore": OFFSHORE,
    "wind onshore": ONSHORE,
    r"netzlast|gesamt \(netzlast\)|grid load|total \(grid load\)": LOAD,
}
_FORECAST = "prognos|forecast"
_ACTUAL = "realisiert|actual|intraday|biomass|pumpspeicher|pumped"


def recognise(header: Header, hints: Hints) -> Layout | None:
    units = {
        index: found.groups()
        for index, cell in enumerate(header.cells)
        if (found := re.match(r"(.*?) ?\[(.*?)\]", cell))
    }
    start, day, time = (
        next((index for index, cell in enumerate(header.cells) if cell in names), None)
        for names in (("datum von", "start date"), ("datum", "date"), ("anfang", "uhrzeit", "time of day", "start"))
    )
    if not units or (start is None and None in (day, time)):
        return None
    if not (columns := _prices(units, header) or _volumes(units, header, hints)):
        return None
    notes: list[str] = []
    if not columns[0].zone:
        zone = _region(header, hints, notes)
        columns = [Column(each.index, each.series, zone, is_energy=True) for each in columns]
    end = header.find("datum bis", "end date")
    return Layout(
        "SMARD",
        tuple(index for index in ((day, time) if start is None else (start,)) if index is not None),
        lambda: columns,
        end=() if end is None else (end,),
        timezone=MARKET_TIME,
        notes=notes,
    )


def _region(header: Header, hints: Hints, notes: list[str]) -> str:
    """Only a workbook names it, in its title."""
    if not (found := re.search(r"\b(?:region|land|country): ?([\w/-]+)", header.title)):
        if hints.zone not in (None, "DE-LU", "AT"):
            raise UnusableError(f"SMARD has no load, wind or solar for {hints.zone}")
        if zone := hints.zone or zone_in_file_name(header.name):
            return zone
        notes.append("It names no region, so it is taken to be for DE-LU. For Austria, pass --zone AT.")
        return "DE-LU"
    if (said := meaning(found[1])).zone and not said.unknown:
        return said.zone
    raise UnusableError(f"it is for the region {found[1].upper()[:30]}, so download it for DE-LU or AT")


def _prices(units: dict[int, tuple[str, ...]], header: Header) -> list[Column]:
    """The euro sign survives few code pages, so anything but another currency's name passes for it."""
    columns = []
    for index, (name, unit) in units.items():
        if unit.endswith("/mwh") and (zone := zone_called(name)):
            if not re.fullmatch(r"(euro?|\W*|a|u)/mwh", unit):
                raise BessbidError(f"its column {header.cells[index][:60]!r} is not in euros")
            columns.append(Column(index, PRICE, zone))
    return columns


def _volumes(units: dict[int, tuple[str, ...]], header: Header, hints: Hints) -> list[Column]:
    """Actual values have the same column names as forecasts, so the rest of the file has to say which these are."""
    columns = [
        Column(index, series)
        for index, (name, unit) in units.items()
        for names, series in _VOLUMES.items()
        if unit == "mwh" and re.fullmatch(names, name)
    ]
    if not columns:
        return []
    said = header.title if re.search(f"{_FORECAST}|{_ACTUAL}", header.title) else header.name
    names = {name for name, _ in units.values()}
    if re.search(_ACTUAL, f"{said} {' '.join(names)}"):
        raise Question(
            "it holds actual or intraday values, so download the day-ahead forecast instead; if it is that all the "
            "same, pass --value-column and --series",
        ).discouraged()
    beside_a_total = bool(names & {"gesamt", "total"}) and columns[0].series in RENEWABLES
    if not (re.search(_FORECAST, said) or beside_a_total or hints.series in [each.series for each in columns]):
        raise Question(
            "nothing says that it is a forecast, and actual values look the same; "
            f"if it is one, pass --series {columns[0].series}",
            series=columns[0].series,
        ).waiting()
    return columns
