"""Read files into the store."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bessbid import clock
from bessbid.market.days import DAY, FIRST_DAY, day_of
from bessbid.market.observations import Observations
from bessbid.market.series import FUELS
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import Contents, read_files
from bessbid.store.connection import Connection
from bessbid.store.observations import Changes, record


@dataclass(frozen=True)
class Imported:
    file: Contents
    series: list[tuple[Observations, Changes]]


def import_files(db: Connection, paths: Iterable[Path], hints: Hints, dry_run: bool = False) -> list[Imported]:
    """All the files or none of them. A dry run does the same work and rolls it back."""
    files, now = read_files(paths, hints), clock.now()
    imported = []
    with db:
        for file in files:
            # A fuel's row for today is a running price, not a settlement.
            settled = [
                each.between(FIRST_DAY, day_of(now) - DAY) if each.series in FUELS else each
                for each in file.observations
            ]
            imported.append(
                Imported(file, [(each, record(db, each, "file", file.name, now)) for each in settled if len(each)])
            )
        if dry_run:
            db.rollback()
    return imported
