"""Which code made a result."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import forecasting


@cache
def code_version() -> str:
    """The release and a digest of the source, such as `0.1.0+3fa9c2d1`: an edited checkout is other code."""
    digest = hashlib.sha256()
    for package in (Path(__file__).parent, Path(forecasting.__file__).parent):
        for path in sorted(package.rglob("*.py")):
            if "_bundled" not in path.parts:
                digest.update(path.read_bytes())
    return f"{version('bessbid')}+{digest.hexdigest()[:8]}"
