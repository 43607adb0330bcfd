"""The watched folder: files dropped into `inbox` in the home are imported before each run."""

import logging
import time
from datetime import date
from pathlib import Path

from bessbid import clock, paths
from bessbid.errors import BessbidError
from bessbid.market.zones import find_zone
from bessbid.sources.files.advice import command_line
from bessbid.sources.files.layout import Hints
from bessbid.steps.import_files import import_files
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection

_SETTLING_SECONDS = 10  # a file this fresh may still be growing
log = logging.getLogger(__name__)


def import_inbox(db: Connection, day: date) -> None:
    """Each file moves to `imported` or `rejected`. A folder named after a zone stands for `--zone`."""
    inbox = paths.home() / "inbox"
    inbox.mkdir(parents=True, exist_ok=True)
    folders = [inbox, *(folder for folder in sorted(inbox.iterdir()) if folder.is_dir() and find_zone(folder.name))]
    for path in (path for folder in folders for path in sorted(folder.iterdir())):
        try:
            if _is_ready(path):
                _import(db, path, inbox, day)
        except FileNotFoundError:
            log.info("Another run took %s.", path.name)


def _is_ready(path: Path) -> bool:
    draft = path.name.startswith(".") or path.suffix in (".tmp", ".part", ".crdownload")
    return path.is_file() and not draft and time.time() - path.stat().st_mtime >= _SETTLING_SECONDS


def _import(db: Connection, path: Path, inbox: Path, day: date) -> None:
    name = f"{clock.now():%Y%m%dT%H%M%S.%f}_{path.name}"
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
