"""What some publishers' tables leave unsaid, because their readers know it. The general reader does the rest."""

from dataclasses import dataclass, field, replace

from bessbid.sources.files.grid import Grid
from bessbid.sources.files.table import plain


@dataclass(frozen=True)
class Publisher:
    """A table is theirs if it has headings that start with all the `marks`. `title` joins the table's own."""

    marks: tuple[str, ...]
    title: str = ""
    renamed: dict[str, str] = field(default_factory=dict)


_PUBLISHERS = {
    "Netztransparenz": Publisher(("zeitzone von", "spotmarktpreis in ct/kwh"), "DE-LU"),
    "APG": Publisher(("zeit von [", "preis mc auktion"), "AT"),
    "APG in English": Publisher(("time from [", "price mc auction"), "AT"),
    "Elering": Publisher(("ajatempel (utc)", "nps "), "EUR/MWh"),
    "RTE": Publisher(
        ("perimetre", "consommation", "prevision j-1"),
        renamed={
            "prevision j-1": "Prévision J-1 de consommation (MW)",
            "prevision j-1 (mw)": "Prévision J-1 de consommation (MW)",
        },
    ),
    "ENTSO-E's file library": Publisher(("datetime", "resolutioncode", "areacode", "mapcode"), "UTC"),
    "GME": Publisher(("ora", "pun", "nord", "csud"), "Prezzi EUR/MWh"),
}


def as_published(grid: Grid) -> Grid:
    headings = [plain(heading) for heading in grid.headings]
    for publisher in _PUBLISHERS.values():
        if all(any(heading.startswith(mark) for heading in headings) for mark in publisher.marks):
            renamed = [publisher.renamed.get(bare, own) for bare, own in zip(headings, grid.headings, strict=True)]
            return replace(grid, headings=renamed, title=f"{publisher.title} {grid.title}")
    return grid
