"""The tidy format: `timestamp` or `date`, and one column for each series, named as bessbid names them."""

from bessbid.errors import BessbidError, UsageError
from bessbid.market.series import FUELS, SERIES, VENDOR_SERIES
from bessbid.sources.files.layout import Column, Header, Hints, Layout
from bessbid.sources.files.places import zone_in_file_name


def recognise(header: Header, hints: Hints) -> Layout | None:
    names = [cell.replace(" ", "_").replace("-", "_") for cell in header.cells]
    time = next((names.index(name) for name in ("timestamp", "date") if name in names), None)
    if time is None or not ({*SERIES, "value"} & {*names} or names[time] == "timestamp"):
        return None
    issued_at = names.index("issued_at") if "issued_at" in names else None
    if "value" in names and hints.series is None:
        raise UsageError("it does not say which series `value` is, so pass --series")
    zone, ignored = zone_in_file_name(header.name), []
    columns: list[Column] = []
    for index, name in enumerate(names):
        series = str(hints.series) if name == "value" else name
        if issued_at is not None and f"vendor_{series}" in VENDOR_SERIES:
            series = f"vendor_{series}"
        if series in SERIES:
            _check(series, names[time], issued_at, [column.series for column in columns])
            columns.append(Column(index, series, zone))
        elif name and index not in (time, issued_at):
            ignored.append(name)
    if not columns:
        raise BessbidError(f"none of its columns is a series, so name them from: {', '.join(SERIES)}")
    if "zone" in ignored or "currency" in ignored or "unit" in ignored:
        raise BessbidError(
            "a zone, currency or unit column is not read, so give one zone in EUR/MWh and MW, and drop it"
        )
    notes = [f"These columns are no series, and are left out: {', '.join(ignored)}."] if ignored else []
    return Layout("tidy", (time,), lambda: columns, issued_at=issued_at, notes=notes)


def _check(series: str, time: str, issued_at: int | None, earlier: list[str]) -> None:
    if series in earlier:
        raise BessbidError(f"it has two columns of {series}")
    if (series in FUELS) != (time == "date"):
        raise BessbidError(f"{series} goes with a {'date' if series in FUELS else 'timestamp'} column, not with {time}")
    if (series in VENDOR_SERIES) != (issued_at is not None):
        raise BessbidError(
            f"a vendor's forecast needs an issued_at column, and no other series may have one, as {series} shows"
        )
