"""Downloads from the ENTSO-E Transparency Platform, old site and new."""

import re
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.market.series import EARLY_PRICE, LOAD, OFFSHORE, ONSHORE, PRICE, RENEWABLES, SOLAR
from bessbid.market.zones import EARLY_AUCTION_ZONES, ZONES
from bessbid.sources.files.layout import Column, Header, Hints, Layout, UnusableError
from bessbid.sources.files.numbers import without_unit
from bessbid.sources.files.places import zone_called
from bessbid.sources.files.questions import Question
from bessbid.sources.files.table import plain

_TIME_ZONES = {"utc": "UTC", "cet": "Europe/Berlin", "eet": "Europe/Helsinki", "wet": "Europe/Lisbon"}
_KINDS = {"solar": SOLAR, "offshore": OFFSHORE, "onshore": ONSHORE}
_AREA = re.compile(r"(?:bzn|cta|cty|mba|sca) ?\|.*|[a-z][a-z .]* \([a-z]{2}\)$")


def recognise(header: Header, hints: Hints) -> Layout | None:
    time = header.find("mtu (", "time (")
    if time is None:
        return None
    is_theirs = header.cells[time].startswith("mtu") or any(
        _AREA.search(cell) for cell in header.cells if "(mw)" not in cell
    )
    has_other_labels = any(
        re.match(r"(bidding.)?zone|country|region|(map|area).?code|contract|market", cell) for cell in header.cells
    )
    if not is_theirs or has_other_labels or re.search(r"[-+] ?\d", header.cells[time]):
        return None
    clock = _TIME_ZONES.get(header.cells[time].partition("(")[2][:3])
    notes: list[str] = []
    keys = {name: index for name in ("area", "sequence", "currency") if (index := header.find(name)) is not None}
    held = {index: series for index, cell in enumerate(header.cells) if (series := _series(cell, header, hints, notes))}
    first = header.below[0][1] if header.below else []
    if not held or any(without_unit(cell)[1] for cell in first):
        return None
    named = next(
        (
            found[0]
            for cell in header.cells
            if not cell.endswith("(mw)") and (found := _AREA.search(cell.rpartition("] - ")[2]))
        ),
        None,
    )

    def columns(*cells: str) -> list[Column]:
        row = dict(zip(keys, map(plain, cells), strict=True))
        zone = _zone(row.get("area") or named, hints, notes)
        if row.get("currency", "eur") not in ("eur", ""):
            raise BessbidError(f"its prices are in {row['currency'][:10].upper()}, so download them in euros")
        sequence = re.sub(r"\D", "", row.get("sequence", ""))
        if sequence not in ("", "1"):
            return [
                Column(index, EARLY_PRICE, zone) for index in held if sequence == "2" and zone in EARLY_AUCTION_ZONES
            ]
        return [Column(index, series, zone) for index, series in held.items()]

    zone_info = ZoneInfo(clock) if clock else None
    return Layout("ENTSO-E", (time,), columns, tuple(keys.values()), timezone=zone_info, day_first=True, notes=notes)


def _series(cell: str, header: Header, hints: Hints, notes: list[str]) -> str | None:
    """Actual, intraday and current values stand beside the day-ahead ones, and are never taken."""
    if not re.search(r"day.?ahead", cell):
        return None
    unit = found[1] if (found := re.search(r"[(\[](.*?)[)\]]", cell)) else ""
    if "price" in cell or unit.endswith("/mwh"):
        if unit.replace(" ", "") in ("", "eur", "eur/kwh", "ct/kwh") and header.find("currency") is None:
            return None
        if unit.replace(" ", "") != "eur/mwh" and not (
            unit in ("", "currency/mwh") and header.find("currency") is not None
        ):
            raise BessbidError(
                f"its prices are in {unit[:20].upper() or 'no stated unit'}, so download them in EUR/MWh"
            )
        return PRICE
    if unit != "mw":
        return None
    if "load" in cell:
        return LOAD
    if not cell.startswith("day"):
        return next((series for word, series in _KINDS.items() if word in cell), None)
    if not re.fullmatch(r"day.?ahead ?.mw.", cell):
        return None
    name = header.name.replace("wind_solar", "")
    in_name = [series for word, series in _KINDS.items() if word in name]
    by_name = in_name[0] if len(in_name) == 1 and (in_name[0] != SOLAR or "wind" not in name) else None
    if series := header.despite_name(by_name, hints.series if hints.series in RENEWABLES else None, notes):
        return series
    raise Question(
        "neither it nor its name says whether it is solar, onshore or offshore, so pass --series", series=SOLAR
    ).waiting()


def _zone(area: str | None, hints: Hints, notes: list[str]) -> str | None:
    if area is None:
        return None
    kind, _, name = area.rpartition("|")
    if kind.strip() == "bzn":
        if zone := zone_called(name):
            return zone
        raise UnusableError(f"{area.upper()} is not a zone of the coupled auction")
    code = found[1] if (found := re.search(r"\(([a-z]{2})\)$", name)) else name.strip()[:2]
    if kind.strip() in ("", "cty") and (zone := zone_called(code)):
        return zone
    if hints.zone is None or hints.zone[:2].lower() != code:
        message = f"it is for {area.upper()}, which is not a bidding zone"
        if hints.zone is None and (likely := next((zone for zone in ZONES if zone[:2].lower() == code), None)):
            raise Question(f"{message}; to use it for one all the same, pass --zone", zone=likely).waiting()
        raise UnusableError(message)
    notes.append(f"It is for {area.upper()}, which is not quite {hints.zone}.")
    return hints.zone
