"""The watched folder: files dropped into `inbox` in the home are imported before each run."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from pathlib import Path

from bessbid import clock, paths
from bessbid.config import Config, load_config
from bessbid.errors import BessbidError
from bessbid.market.zones import find_zone
from bessbid.sources.files.advice import command_line
from bessbid.sources.files.layout import Hints
from bessbid.steps.battery_files import BatteryFile, battery_file, import_battery_file
from bessbid.steps.import_files import import_files
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection, long_lock

_SETTLING_SECONDS = 10  # a file this fresh may still be growing
log = logging.getLogger(__name__)


def import_inbox(db: Connection, day: date) -> None:
    """Each file moves to `imported` or `rejected`. A folder named after a zone stands for `--zone`."""
    import_battery_files(db, day)
    for path in _waiting():
        with _unless_taken(path):
            if _is_ready(path) and battery_file(path) is None:
                _import(db, path, _inbox(), day)


def import_battery_files(db: Connection, day: date, config: Config | None = None) -> int:
    """Measurements and limits alone, the oldest file first, so that the newest has the last word. Returns how many."""
    found = []
    for path in _waiting():
        with _unless_taken(path):
            if _is_ready(path) and battery_file(path):
                found.append((path.stat().st_mtime, path))
    with long_lock(db, "battery files") if found else nullcontext():
        for _, path in sorted(found):
            with _unless_taken(path):
                if file := battery_file(path):
                    _import_about_batteries(db, config or load_config(), file, day)
    return len(found)


def _inbox() -> Path:
    return paths.home() / "inbox"


def _waiting() -> list[Path]:
    (inbox := _inbox()).mkdir(parents=True, exist_ok=True)
    folders = [inbox, *(folder for folder in sorted(inbox.iterdir()) if folder.is_dir() and find_zone(folder.name))]
    return [path for folder in folders for path in sorted(folder.iterdir())]


@contextmanager
def _unless_taken(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        log.info("Another run took %s.", path.name)


def _import_about_batteries(db: Connection, config: Config, file: BatteryFile, day: date) -> None:
    try:
        folder, alerts = "imported", import_battery_file(db, config, file)
    except BessbidError as error:
        folder, alerts = "rejected", [("file_rejected", f"A file in the inbox was rejected: {error}")]
    with db:
        for kind, message in alerts:
            raise_alert(db, day, kind, message, clock.now())
    _move(file.path, _inbox() / folder / _stamped(file.path))
    log.info("%s was %s.", file.source.name, folder)


def _stamped(path: Path) -> str:
    return f"{clock.now():%Y%m%dT%H%M%S.%f}_{path.name}"


def _is_ready(path: Path) -> bool:
    draft = path.name.startswith(".") or path.suffix in (".tmp", ".part", ".crdownload")
    return path.is_file() and not draft and time.time() - path.stat().st_mtime >= _SETTLING_SECONDS


def _import(db: Connection, path: Path, inbox: Path, day: date) -> None:
    name = _stamped(path)
    try:
        imported = import_files(db, [path], Hints(zone=find_zone(path.parent.name)))
    except BessbidError as error:
        _move(path, target := inbox / "rejected" / name)
        advice = str(error).replace(command_line(path, Hints()), command_line(target, Hints()))
        with db:
            raise_alert(db, day, "file_rejected", f"A file in the inbox was rejected: {advice}", clock.now())
        return
    _move(path, inbox / "imported" / name)
    for each in imported:
        for note in each.file.notes:
            log.info("%s: %s", each.file.name, note)
        if each.set_aside:
            message = f"{each.file.name} has {len(each.set_aside)} days that are set aside: {each.set_aside[0]}."
            with db:
                raise_alert(db, day, "data_rejected", message, clock.now())
    log.info(
        "Imported %s: %d new or revised values.",
        path.name,
        sum(changes.new + changes.revised for each in imported for _, changes in each.series),
    )


def _move(path: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    path.rename(target)
