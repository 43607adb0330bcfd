"""ZIP and gzip archives, unpacked within the limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from bessbid.errors import BessbidError
from bessbid.sources.files.limits import MAX_BYTES, MAX_MEMBERS, MB, TooLargeError

_DIRECTORY_ENTRY = b"PK\x01\x02"
_GZIP = b"\x1f\x8b"


def is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) for part in name.split("/"))


def is_archive(name: str, content: bytes) -> bool:
    is_workbook = name.lower().endswith((".xlsx", ".xlsm")) or b"xl/workbook.xml" in content[-(2**16) :]
    return content.startswith(_GZIP) or (content.startswith(b"PK") and not is_workbook)


def members(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """In the order of their names."""
    try:
        if content.startswith(_GZIP):
            unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
            _check_size(name, len(unpacked), MAX_BYTES)
            yield name.removesuffix(".gz"), unpacked
            return
        with open_zip(name, content, MAX_BYTES) as archive:
            for member in sorted(archive.infolist(), key=lambda each: each.filename):
                if not member.is_dir() and not is_hidden(member.filename):
                    with archive.open(member) as file:  # asking for a size bounds a member that understates its own
                        yield PurePosixPath(member.filename).name, file.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, OSError, ValueError):
        raise BessbidError(f"{name} is a damaged or encrypted archive: download or unpack it again.") from None


def open_zip(name: str, content: bytes, limit: int) -> zipfile.ZipFile:
    if content.count(_DIRECTORY_ENTRY) > MAX_MEMBERS:
        raise TooLargeError(f"{name} holds more than {MAX_MEMBERS:,} files: split it.")
    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_size(name, sum(member.file_size for member in archive.infolist()), limit)
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise BessbidError(f"{name} is packed with another method than Deflate: unpack it first.")
    return archive


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(f"{name} unpacks to more than {limit // MB} MB: split it.")
