"""Read files into the store."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bessbid import clock
from bessbid.intake.admission import Intake
from bessbid.intake.imported import Imported
from bessbid.intake.usual import Usual
from bessbid.market.days import DAY, FIRST_DAY, day_of
from bessbid.market.series import FUELS
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.reader import Contents, read_files
from bessbid.store.connection import Connection
from bessbid.store.observations import has_finer_values, record

_MOST_DOUBTS = 5


def import_files(db: Connection, paths: Iterable[Path], hints: Hints, dry_run: bool = False) -> list[Imported]:
    """All the files or none of them, less any doubtful days. A dry run does the same work and rolls it back."""
    files, now = read_files(paths, hints), clock.now()
    with db:
        usual = Usual(db)
        usual.add([each for file in files for each in file.observations])
        imported = [_import(db, file, Intake(db, "file", now, usual), now) for file in files]
        if dry_run:
            db.rollback()
    return imported


def _import(db: Connection, file: Contents, intake: Intake, now: datetime) -> Imported:
    # A fuel's row for today is a running price, not a settlement.
    settled = (
        each.between(FIRST_DAY, day_of(now) - DAY) if each.series in FUELS else each for each in file.observations
    )
    sound = [values for values in map(intake.sound, settled) if len(values)]
    notes = [f"{each}, and is set aside." for each in intake.set_aside[:_MOST_DOUBTS]]
    if intake.set_aside:
        notes.append(f"`bessbid set-aside` lists its {len(intake.set_aside):,} doubtful days.")
    notes += [
        f"Where {each.series} is stored in shorter intervals, those count and this file's do not."
        for each in sound
        if has_finer_values(db, each)
    ]
    series = [(each, record(db, each, "file", file.name, now)) for each in sound]
    return Imported(replace(file, notes=[*file.notes, *notes]), series, intake.set_aside)
