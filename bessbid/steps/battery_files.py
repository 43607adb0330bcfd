"""Import a table of measurements or of limits."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from bessbid import clock
from bessbid.config import Config
from bessbid.errors import BessbidError
from bessbid.sources.files.battery_files import BatteryTable, find_table, read_limits, read_measurements
from bessbid.sources.files.table import Source, sources
from bessbid.steps.limits import enter_limits
from bessbid.steps.measure import measure_from_file
from bessbid.store.alerts import AlertKind
from bessbid.store.connection import Connection

_MOST_BYTES = 20_000_000
"""Of a file that may be about batteries. Larger ones hold market data."""


@dataclass(frozen=True)
class BatteryFile:
    path: Path
    source: Source
    table: BatteryTable


def battery_file(path: Path) -> BatteryFile | None:
    """None if it is any other kind of file, or cannot be read."""
    if path.is_dir() or path.stat().st_size > _MOST_BYTES:
        return None
    try:
        found = list(islice(sources(path), 2))
        table = find_table(found[0]) if len(found) == 1 else None
    except BessbidError:
        return None
    return BatteryFile(path, found[0], table) if table else None


def import_battery_file(db: Connection, config: Config, file: BatteryFile) -> list[tuple[AlertKind, str]]:
    """Returns what a person should know. A file that is refused stores nothing."""
    origin = file.source.name
    try:
        if file.table.kind == "limits":
            return [
                ("limit_breach", each) for each in enter_limits(db, config, read_limits(file.table, origin), origin)
            ]
        readings = read_measurements(file.table)
    except BessbidError as error:
        raise BessbidError(f"{origin}: {str(error).rstrip('.')}.") from None
    written_at = min(datetime.fromtimestamp(file.path.stat().st_mtime, UTC), clock.now())
    return [("measurement_unused", each) for each in measure_from_file(db, config, readings, origin, written_at)]
