"""Log files: those that a running process keeps open are rotated, and old ones are deleted."""

import gzip
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

_SMALLEST_TO_ROTATE_BYTES = 100_000
_ROTATED = "*.log.*.gz"


def rotate(logs: Iterable[Path], now: datetime, dry_run: bool = False) -> int:
    """Each is compressed into a copy and emptied in place, since its writer goes on appending to the same file."""
    large = [each for each in logs if not each.is_symlink() and each.stat().st_size >= _SMALLEST_TO_ROTATE_BYTES]
    for log in () if dry_run else large:
        copy = log.with_name(f"{log.name}.{now:%Y%m%dT%H%M%S}.gz")
        copy.touch(mode=log.stat().st_mode & 0o777)
        with log.open("r+b") as source, gzip.open(copy, "ab") as target:
            shutil.copyfileobj(source, target)
            target.flush()
            last_lines = source.read()  # written meanwhile
            source.truncate(0)
            target.write(last_lines)
        os.utime(copy, (now.timestamp(),) * 2)
    return len(large)


def rotated_in(folder: Path) -> Iterator[Path]:
    return folder.glob(_ROTATED)


def airflow_logs(folder: Path, only_our_dags: bool = False) -> Iterator[Path]:
    """Only what Airflow writes there, in case the folder holds more. Links are not followed."""
    patterns = ("dag_id=bessbid_*",) if only_our_dags else ("dag_id=*", "dag_processor", "scheduler")
    for top in (each for pattern in patterns for each in folder.glob(pattern)):
        for parent, _, names in () if top.is_symlink() else os.walk(top):
            yield from (Path(parent, name) for name in names if ".log" in name)


def delete_older(files: Iterable[Path], before: datetime, dry_run: bool = False) -> list[Path]:
    """Those that were last written before then."""
    old = []
    for file in files:
        with suppress(FileNotFoundError):
            if file.lstat().st_mtime < before.timestamp():
                old.append(file)
                if not dry_run:
                    file.unlink()
    return old


def remove_emptied(deleted: Iterable[Path], top: Path) -> None:
    """Only folders that a deletion has left empty, so never one that a task has just made for its log."""
    folders = {folder for file in deleted for folder in file.parents if top in folder.parents[1:]}
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()
