"""The tidy format: `timestamp` or `date`, and one column for each series, named as bessbid names them.

A tidy file with a title or further columns goes to the general reader, which heeds what they say.
"""

from bessbid.errors import BessbidError
from bessbid.market.series import EARLY_PRICE, FUELS, GERMAN_EARLY_PRICE, PRICE, SERIES, VENDOR_SERIES
from bessbid.sources.files.layout import Column, Header, Hints, Layout
from bessbid.sources.files.names import likely_zone, name_meaning, zone_by_name
from bessbid.sources.files.questions import Question
from bessbid.sources.files.value_series import series_in


def recognise(header: Header, hints: Hints) -> Layout | None:
    names = [cell.replace(" ", "_").replace("-", "_") for cell in header.cells]
    time = next((names.index(name) for name in ("timestamp", "date") if name in names), None)
    if time is None or header.title or not header.below or not _starts_plainly(header.below[0][1], time):
        return None
    if any(cell and not name for name, cell in zip(names, header.below[0][1], strict=False)):
        return None
    issued_at = names.index("issued_at") if "issued_at" in names else None
    held = {index: name for index, name in enumerate(names) if name and index not in (time, issued_at)}
    said = name_meaning(header)
    if "value" in held.values() and hints.series is None and len(held) == 1 and names[time] == "timestamp":
        raise Question("it does not say which series `value` is, so pass --series", series=[*series_in(said), PRICE][0])
    held = {index: str(hints.series) if name == "value" else name for index, name in held.items()}
    if issued_at is not None:
        held = {n: f"vendor_{name}" if f"vendor_{name}" in VENDOR_SERIES else name for n, name in held.items()}
    known = (*SERIES, GERMAN_EARLY_PRICE)
    is_tidy = all(name in known and (name in FUELS) == (names[time] == "date") for name in held.values())
    is_lone_price = [*held.values()] == [PRICE] and (
        said.has("forecast", "gas", "coal", "exaa") or hints.series == EARLY_PRICE
    )
    if not held or not is_tidy or is_lone_price or said.has("market", "model", "actual", "foreign", "usd"):
        return None
    if odd := [series for series in held.values() if (series in VENDOR_SERIES) != (issued_at is not None)]:
        raise BessbidError(
            f"a vendor's forecast needs an issued_at column, and no other series may have one, as {odd[0]} shows"
        )
    notes: list[str] = []
    zone = None if names[time] == "date" else zone_by_name(header, hints, notes)
    columns = [Column(index, series, zone, has_unit=False, option=f"#{index + 1}") for index, series in held.items()]
    return Layout("tidy", (time,), lambda: columns, issued_at=issued_at, notes=notes, likely_zone=likely_zone(header))


def _starts_plainly(cells: list[str], time: int) -> bool:
    """With a time that needs no more thought, rather than with units, a numbered hour or the name of a clock."""
    text = cells[time].upper() if time < len(cells) else ""
    return text[:1].isdigit() and not text.endswith(("T", ")", "MEZ")) and (":" in text or " " not in text)
