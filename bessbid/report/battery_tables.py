"""The tables of `limits`."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.table import Table

from bessbid.battery.description import rating
from bessbid.market.days import clock_time
from bessbid.report.tables import table

_MOST_LISTED = 12


def limits(batteries: Sequence[dict[str, Any]], notes: Sequence[str]) -> Iterator[str | Table]:
    for found in batteries:
        rows = [
            (
                clock_time(each["start"]),
                clock_time(each["end"]).replace("00:00", "24:00"),
                *(f"{each[name]:.4g}" for name in ("max_import_mw", "max_export_mw")),
                *(f"{each[name]:.1%}" for name in ("min_soc", "max_soc")),
            )
            for each in found["periods"]
        ]
        yield f"{found['asset']}, delivery day {found['delivery_day']}: {rating(found['battery'])}"
        yield f"The day starts at {found['start_soc']:.1%} of charge: {found['start_note']}."
        yield f"It aims to end at {found['aim_soc']:.1%}."
        yield from (f"- {each}" for each in found["limits"][:_MOST_LISTED])
        if more := len(found["limits"][_MOST_LISTED:]):
            yield f"- and {more} more"
        yield table(("From", "Until", "Import, MW", "Export, MW", "Least charge", "Most"), rows, text_columns=2)
        if found["breach"] and not any(found["breach"] in note for note in notes):
            yield found["breach"]
    yield from notes
