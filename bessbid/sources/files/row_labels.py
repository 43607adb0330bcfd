"""The columns of a long table that say what each row holds: a zone, an auction, a currency, a series."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from bessbid.sources.files.grid import Grid
from bessbid.sources.files.meaning import Meaning, meaning
from bessbid.sources.files.numbers import is_number
from bessbid.sources.files.places import AREA_CODE, SPLIT_COUNTRIES

Role = Literal["zone", "country", "kind of area", "kind", "remark", "sequence", "resolution", "flag"]
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")


@dataclass(frozen=True)
class Labels:
    """`place` is a row's place where it is no zone. `text` is for messages."""

    said: Meaning
    text: str = ""
    place: str | None = None
    sequence: str = ""
    minutes: int | None = None


def label_columns(grid: Grid, taken: set[int]) -> dict[int, Role]:
    """Other text, such as weekdays, is not read. If rows differ only by it, their values clash."""
    roles = {index: _role(grid, index) for index in range(len(grid.headings)) if index not in taken}
    return {index: role for index, role in roles.items() if role}


def read_labels(roles: list[Role], cells: tuple[str, ...]) -> Labels:
    def of(*wanted: Role) -> list[str]:
        return [cell for role, cell in zip(roles, cells, strict=True) if role in wanted and cell]

    said = Meaning(frozenset(["forecast"] if any(cell.lower() in _YES for cell in of("flag")) else []))
    for cell in of("kind"):
        said |= meaning(cell)
    for cell in of("remark"):
        said |= replace(meaning(cell), unknown=())
    places = of("zone") or of("country")
    zones = [each for each in map(meaning, places) if each.zones and not each.unknown and not each.has("abroad")]
    if any("bzn" not in cell.lower() for cell in of("kind of area")):
        said |= Meaning(frozenset(["abroad"]))
    for each in zones or [each for each in map(meaning, places) if each.has("abroad", *SPLIT_COUNTRIES)]:
        said |= Meaning(each.tags & {"code", "abroad", *SPLIT_COUNTRIES}, each.zones)
    resolution = re.fullmatch(r"(?:pt)?(15|30|60) ?m(?:in)?", "".join(of("resolution")).lower())
    return Labels(
        said,
        " ".join(dict.fromkeys(of("zone", "country", "kind of area", "kind", "remark", "flag"))),
        places[0] if places and not zones else None,
        re.sub(r"\D", "", "".join(of("sequence")).removesuffix(".0")),
        int(resolution[1]) if resolution else None,
    )


def _role(grid: Grid, index: int) -> Role | None:
    heading, cells = grid.meanings[index], set(grid.samples[index])
    if heading.has("sequence"):
        return "sequence"
    if cells and heading.tags in ({"forecast"}, {"model"}) and {cell.lower() for cell in cells} <= {*_YES, *_NO}:
        return "flag"
    if not cells or 2 * sum(map(is_number, cells)) >= len(cells):
        return None
    said = [meaning(cell) for cell in cells]
    if heading.has("resolution"):
        return "resolution"
    if heading.has("place"):
        return "kind of area" if cells & {"BZN", "CTA", "CTY", "BZN/CTA", "BZN/CTA/CTY"} else "zone"
    if heading.has("country"):
        return "country"
    if heading.has("kind"):
        return "kind"
    zones = sum(bool(each.zones) and not each.unknown for each in said)
    if 2 * zones > len(said) or any(map(AREA_CODE.fullmatch, cells)):
        return "zone"
    is_known = all(not each.unknown for each in said)
    return (
        "remark"
        if is_known or any(each.has("market", "model", "forecast", "foreign") and not each.unknown for each in said)
        else None
    )
