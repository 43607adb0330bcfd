"""Results that are slow to work out, kept on disk between runs.

An entry is named by a digest of all that went into it, so none goes stale. The cache only ever saves time: a damaged
entry is worked out again, and a folder that cannot be written is done without.
"""

import os
import threading
import uuid
from contextlib import suppress
from pathlib import Path

from xxhash import xxh3_64_digest

from bessbid.errors import UsageError
from bessbid.paths import home

DEFAULT_MB = 500
_SUFFIX = ".kept"
_CHECKSUM_BYTES = 8
_FULL_AFTER_PRUNING, _GROWTH_BETWEEN_PRUNINGS = 0.8, 0.05  # the rest is for other processes that write meanwhile

_pruning = threading.Lock()
_written_bytes: dict[Path, int] = {}
"""By this process, since it last pruned the folder."""


def limit_bytes() -> int:
    wanted = os.environ.get("BESSBID_CACHE_MB") or str(DEFAULT_MB)
    if not wanted.isdecimal() or len(wanted) > 9:
        raise UsageError(
            f"BESSBID_CACHE_MB is {wanted!r}: set it to a whole number of megabytes, or to 0 for no cache."
        )
    return int(wanted) * 10**6


def recall(key: str) -> bytes | None:
    if not limit_bytes():
        return None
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
    folder, entry, limit = _folder(), _checksum(key, content) + content, limit_bytes()
    if len(entry) > limit:
        return
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with _pruning:
            _written_bytes[folder] = _written_bytes.get(folder, limit) + len(entry)
            if _written_bytes[folder] > _GROWTH_BETWEEN_PRUNINGS * limit:
                _prune(folder, _FULL_AFTER_PRUNING * limit - len(entry))
                _written_bytes[folder] = 0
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


def _prune(folder: Path, room_bytes: float) -> None:
    entries = []
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(FileNotFoundError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (room_bytes := room_bytes - size) < 0:
            path.unlink(missing_ok=True)
