"""Results that are slow to work out, kept on disk between runs.

An entry is named by a digest of all that went into it, so none goes stale. The cache only ever saves time: a damaged
entry is worked out again, and a folder that cannot be written is done without.
"""

import logging
import os
import threading
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

from xxhash import xxh3_64_digest

from bessbid.paths import home

DEFAULT_MB = 500
_SUFFIX = ".kept"
_CHECKSUM_BYTES = 8
_FULL_AFTER_PRUNING, _GROWTH_BETWEEN_PRUNINGS = 0.8, 0.05  # the rest is for other processes that write meanwhile

log = logging.getLogger(__name__)
_pruning = threading.Lock()
_written_bytes: dict[tuple[Path, int], int] = {}
"""By this process, since it last pruned a folder to a limit."""


def limit_bytes() -> int:
    """A slip in the variable is not worth a missed gate."""
    if slip := complaint():
        _warn_once(slip)
    return int(DEFAULT_MB if slip else os.environ.get("BESSBID_CACHE_MB") or DEFAULT_MB) * 10**6


def complaint() -> str | None:
    """About BESSBID_CACHE_MB, if it cannot be used."""
    wanted = os.environ.get("BESSBID_CACHE_MB")
    if not wanted or (wanted.isdecimal() and len(wanted) <= 9):
        return None
    return f"BESSBID_CACHE_MB is {wanted!r}, not a whole number of megabytes, so the cache takes {DEFAULT_MB}."


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)


def recall(key: str) -> bytes | None:
    _make_room(0)
    path = _folder() / f"{key}{_SUFFIX}"
    try:
        entry = path.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)
    checksum, content = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(key, content) else None


def keep(key: str, content: bytes) -> None:
    """Makes room by dropping the entries that were used longest ago."""
    folder, entry = _folder(), _checksum(key, content) + content
    if len(entry) > limit_bytes():
        return
    _make_room(len(entry))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"draft-{uuid.uuid4().hex}{_SUFFIX}"
        try:
            draft.write_bytes(entry)
            draft.replace(folder / f"{key}{_SUFFIX}")
        finally:
            draft.unlink(missing_ok=True)


def _folder() -> Path:
    return home() / "cache"


def _checksum(key: str, content: bytes) -> bytes:
    return xxh3_64_digest(key.encode() + content)


def _make_room(new_bytes: int) -> None:
    """On a process's first use, so that a lowered limit takes hold, and then whenever it has written enough."""
    folder, limit = _folder(), limit_bytes()
    with _pruning, suppress(OSError):
        written = _written_bytes[folder, limit] = _written_bytes.get((folder, limit), limit + 1) + new_bytes
        if written > _GROWTH_BETWEEN_PRUNINGS * limit:
            _written_bytes[folder, limit] = 0
            _prune(folder, _FULL_AFTER_PRUNING * limit - new_bytes)


def _prune(folder: Path, room_bytes: float) -> None:
    entries = []
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(FileNotFoundError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (room_bytes := room_bytes - size) < 0:
            path.unlink(missing_ok=True)
